-- The job records. The files in this folder are joined into one script, so that each change of a
-- job is atomic. Every operation is safe to repeat, since its reply can be lost.
--
--   sgfa:job:ID                    the record, as JSON
--   sgfa:job:ID:request            blobs: hashes of numbered chunks
--   sgfa:job:ID:part:N
--   sgfa:job:ID:result
--   sgfa:staged:TOKEN              a blob being written; it expires unless a job adopts it
--   sgfa:index:OWNER:KIND:STATUS   ids, by the owner's sequence number
--   sgfa:sequence                  each owner's last sequence number
--   sgfa:idempotency:OWNER:DIGEST  an id
--   sgfa:waiting                   ids of jobs with a step that nobody holds, by since when
--   sgfa:leases                    ID:TOKEN, by deadline
--   sgfa:expiry                    ids of finished jobs, by deadline
--   sgfa:workers                   HOST/NAME:PROCESSES, by deadline
--   sgfa:totals                    gauges and counters
--   sgfa:sweep                     when the last sweep ran
--   sgfa:erased                    set while the append-only file may hold an erased job's data
--   sgfa:rewritten                 set for a while after that file was rewritten

local FORMAT = 1
local RECORD_BYTES = 1000 -- a record and its entries in the indexes, roughly
local DURATION_BOUNDS = { 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600 }

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local operations = {}

local function key(id, blob)
  return 'sgfa:job:' .. id .. (blob and ':' .. blob or '')
end

local function index(owner, kind, status)
  return 'sgfa:index:' .. owner .. ':' .. kind .. ':' .. status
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

local function load(id)
  local text = redis.call('GET', key(id))
  return text and cjson.decode(text) or nil
end

local function has_free_step(job)
  if job.finished_at then return false end
  return #job.returned > 0 or job.next_step < job.parts or job.next_step == job.done
end

local function save(job)
  redis.call('SET', key(job.id), cjson.encode(job))
  if has_free_step(job) then
    redis.call('ZADD', 'sgfa:waiting', 'NX', now, job.id)
  else
    redis.call('ZREM', 'sgfa:waiting', job.id)
  end
end

-- A nil status takes the job out of every index.
local function set_status(job, status)
  if job.status == status then return end
  if job.status then
    redis.call('ZREM', index(job.owner, job.kind, job.status), job.id)
    add('jobs:' .. job.kind .. ':' .. job.status, -1)
  end
  job.status = status
  if status then
    redis.call('ZADD', index(job.owner, job.kind, status), job.sequence, job.id)
    add('jobs:' .. job.kind .. ':' .. status, 1)
  end
end

local function set_bytes(job, bytes)
  add('bytes', bytes - job.bytes)
  job.bytes = bytes
end

-- A script is not rolled back, so this must come before an operation's other writes.
local function adopt(job, name, blob)
  if redis.call('HLEN', blob.key) ~= blob.chunks then error('a staged blob is incomplete') end
  redis.call('RENAME', blob.key, key(job.id, name))
  redis.call('PERSIST', key(job.id, name))
  set_bytes(job, job.bytes + blob.bytes)
end

local function drop_lease(job, token)
  job.leases[token] = nil
  redis.call('ZREM', 'sgfa:leases', job.id .. ':' .. token)
end

-- The one way into a final state. It ends every lease, so nothing can be written afterwards.
local function conclude(job, status, cause)
  for token in pairs(job.leases) do drop_lease(job, token) end
  redis.call('UNLINK', key(job.id, 'request'))
  for part = 0, job.parts - 1 do redis.call('UNLINK', key(job.id, 'part:' .. part)) end
  set_bytes(job, RECORD_BYTES + (job.result_bytes or 0))
  set_status(job, status)
  job.stage, job.cause = status, cause
  job.finished_at, job.expires_at = now, now + job.keep_ms
  save(job)
  redis.call('ZADD', 'sgfa:expiry', job.expires_at, job.id)
  add('finished:' .. job.kind .. ':' .. status, 1)
  if job.started_at then observe('run', job.kind, now - job.started_at) end
  redis.call('PUBLISH', 'sgfa:finished', job.id)
end

local function erase(job)
  redis.call('UNLINK', key(job.id, 'result'))
  if not job.finished_at then conclude(job, 'cancelled') end
  set_bytes(job, 0)
  set_status(job, nil)
  redis.call('UNLINK', key(job.id))
  redis.call('ZREM', 'sgfa:expiry', job.id)
  if job.idempotency then redis.call('DEL', job.idempotency) end
  redis.call('SET', 'sgfa:erased', now)
end
