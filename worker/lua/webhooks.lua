-- Webhooks that are yet to be delivered. One is added in the same operation that ends its job.
--
--   sgfa:webhook:ID          the URL, the failures so far, and the job as it ended, as JSON
--   sgfa:webhooks:HOST:PORT  ids, by when to try next
--   sgfa:receivers           each HOST:PORT that has some

local WEBHOOK_FORMAT = 1

local function add_webhook(job)
  local receiver = job.webhook.receiver
  redis.call('SET', 'sgfa:webhook:' .. job.id, cjson.encode({
    format = WEBHOOK_FORMAT, url = job.webhook.url, receiver = receiver, failures = 0,
    request_id = job.request_id, job = job,
  }))
  redis.call('ZADD', 'sgfa:webhooks:' .. receiver, now, job.id)
  redis.call('SADD', 'sgfa:receivers', receiver)
  add('webhooks:pending', 1)
end

-- Extends the caller's hold on those that it is sending, and gives it more that are due. Each
-- receiver has its own allowance, so that a slow one delays no other.
function operations.take_webhooks(given)
  local deadline, busy, taken = now + given.lease_ms, {}, {}
  for id, receiver in pairs(given.sending) do
    redis.call('ZADD', 'sgfa:webhooks:' .. receiver, 'XX', deadline, id)
    busy[receiver] = (busy[receiver] or 0) + 1
  end
  for _, receiver in ipairs(redis.call('SMEMBERS', 'sgfa:receivers')) do
    local waiting = 'sgfa:webhooks:' .. receiver
    for _, id in ipairs(due(waiting, now, math.max(given.most - (busy[receiver] or 0), 0))) do
      redis.call('ZADD', waiting, deadline, id)
      taken[#taken + 1] = decoded(redis.call('GET', 'sgfa:webhook:' .. id))
    end
  end
  return taken
end

function operations.settle_webhook(given)
  local webhook = decoded(redis.call('GET', 'sgfa:webhook:' .. given.id))
  if not webhook or webhook.failures ~= given.failures then return false end
  local waiting = 'sgfa:webhooks:' .. webhook.receiver
  add('webhooks:' .. given.outcome, 1)
  if given.outcome == 'retried' then
    webhook.failures = webhook.failures + 1
    redis.call('SET', 'sgfa:webhook:' .. given.id, cjson.encode(webhook))
    redis.call('ZADD', waiting, now + given.pause_ms, given.id)
    return true
  end
  redis.call('DEL', 'sgfa:webhook:' .. given.id)
  redis.call('ZREM', waiting, given.id)
  if redis.call('EXISTS', waiting) == 0 then
    redis.call('SREM', 'sgfa:receivers', webhook.receiver)
  end
  add('webhooks:pending', -1)
  redis.call('SET', 'sgfa:erased', now)
  return true
end
