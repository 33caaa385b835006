-- The files in this folder are joined into one script, so that each change is atomic. Every
-- operation is safe to repeat, since its reply can be lost. This file has what they all use.
--
--   sgfa:totals     gauges and counters
--   sgfa:erased     set while the append-only file may hold data that was erased
--   sgfa:rewritten  set for a while after that file was rewritten

local RECORD_BYTES = 1000 -- a record and its entries in the indexes, roughly
local DURATION_BOUNDS = { 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600 }
local ADMITS_DATA = { submit = true, keep_model = true }

-- Deleting a key that never exists changes nothing, but counts as a write. So a replica refuses
-- even an operation that only reads, and a server at `maxmemory`, which looks only at a script's
-- first write, goes on with everything but the admission of new data.
if not ADMITS_DATA[ARGV[1]] then
  local reply = redis.pcall('DEL', 'sgfa:nothing')
  if type(reply) == 'table' and reply.err:find('READONLY') then
    return redis.error_reply('READONLY The server has become a replica.')
  end
end

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local operations = {}

local function decoded(text)
  return text and cjson.decode(text) or nil
end

local function due(name, time, most)
  return redis.call('ZRANGEBYSCORE', name, '-inf', time, 'LIMIT', 0, most)
end

local function total(name)
  return tonumber(redis.call('HGET', 'sgfa:totals', name) or 0)
end

local function add(name, amount)
  if amount ~= 0 then redis.call('HINCRBY', 'sgfa:totals', name, amount) end
end

local function observe(name, kind, milliseconds)
  local prefix = name .. ':' .. kind .. ':'
  add(prefix .. 'sum', milliseconds)
  for _, bound in ipairs(DURATION_BOUNDS) do
    if milliseconds <= bound * 1000 then return add(prefix .. bound, 1) end
  end
  add(prefix .. '+Inf', 1)
end
