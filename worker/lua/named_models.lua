-- Named models. Each version has its own copy of a fit's result, and none of these keys expires.
--
--   sgfa:models:OWNER         names, in alphabetical order
--   sgfa:model:OWNER:NAME     each version's record as JSON, by its number; `last` is the highest
--                             number given so far, so that none is given twice
--   sgfa:version:ID:result    a blob

local MODEL_FORMAT = 1

local function model_key(owner, name)
  return 'sgfa:model:' .. owner .. ':' .. name
end

local function version_numbers(model)
  local numbers = {}
  for _, field in ipairs(redis.call('HKEYS', model)) do numbers[#numbers + 1] = tonumber(field) end
  table.sort(numbers)
  return numbers
end

-- With no number, the newest.
local function load_version(model, number)
  local numbers = version_numbers(model)
  local version = decoded(redis.call('HGET', model, number or numbers[#numbers] or 0))
  if version then version.versions = numbers end
  return version
end

function operations.keep_model(given)
  local model, bytes = model_key(given.owner, given.name), RECORD_BYTES + given.result.bytes
  local newest = load_version(model)
  local repeated = newest and newest.job == given.job
  if repeated or total('bytes') + bytes > given.max_bytes then
    discard_staged(given.result)
    return repeated and newest or nil
  end
  adopt_blob('sgfa:version:' .. given.id .. ':result', given.result)
  local number = redis.call('HINCRBY', model, 'last', 1)
  redis.call('HSET', model, number, cjson.encode({
    format = MODEL_FORMAT, id = given.id, name = given.name, version = number, job = given.job,
    created_at = now, result_bytes = given.result.bytes,
  }))
  redis.call('ZADD', 'sgfa:models:' .. given.owner, 0, given.name)
  add('bytes', bytes)
  add('model_versions', 1)
  return load_version(model)
end

function operations.get_model(given)
  return load_version(model_key(given.owner, given.name), given.version)
end

function operations.page_of_models(given)
  local names = redis.call('ZRANGEBYLEX', 'sgfa:models:' .. given.owner, '(' .. given.after, '+',
    'LIMIT', 0, given.count)
  local newest = {}
  for i, name in ipairs(names) do newest[i] = load_version(model_key(given.owner, name)) end
  return newest
end

-- With no number, every version.
function operations.delete_model(given)
  local model, found = model_key(given.owner, given.name), false
  for _, number in ipairs(given.version and { given.version } or version_numbers(model)) do
    local version = decoded(redis.call('HGET', model, number))
    if version then
      found = true
      erase_blob('sgfa:version:' .. version.id .. ':result')
      redis.call('HDEL', model, number)
      add('bytes', -RECORD_BYTES - version.result_bytes)
      add('model_versions', -1)
    end
  end
  if not found then return false end
  if #version_numbers(model) == 0 then
    redis.call('DEL', model)
    redis.call('ZREM', 'sgfa:models:' .. given.owner, given.name)
  end
  redis.call('SET', 'sgfa:erased', now)
  return true
end
