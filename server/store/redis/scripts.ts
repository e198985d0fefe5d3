/**
 * Everything that must be atomic. Redis refuses a script for lack of memory only at its first write, and
 * only if that write can grow the data, so each script begins with such a write and is stored whole or not.
 */
import { ALERT_LOG_SIZE, EPHEMERIS_LIMIT } from '../contents.js';

const NOW = `
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)`;

/** The fence is a time, so it keeps rising even when Redis has lost its data. */
const claim = `${NOW}
local worker, leaseMs, graceMs = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local fence, expires, owner = unpack(redis.call('HMGET', KEYS[1], 'fence', 'expires', 'owner'))
expires = tonumber(expires) or 0
if expires > 0 and owner ~= worker then
  if expires > now then return false end
  -- The lease may have run out only because Redis was down.
  local info = redis.pcall('INFO', 'server')
  local uptime = type(info) == 'string' and string.match(info, 'uptime_in_seconds:(%d+)')
  if uptime and (uptime - 1) * 1000 < graceMs then return false end
end
fence = math.max((tonumber(fence) or 0) + 1, now)
redis.call('HSET', KEYS[1], 'fence', fence, 'batch', 0, 'expires', now + leaseMs, 'owner', worker)
for _, key in ipairs(KEYS) do redis.call('PERSIST', key) end
local newest = redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)[1]
return { fence, newest and newest[2][2] or false, redis.call('HGETALL', KEYS[1]) }`;

export const WRITE_STORED = -1;
export const WRITE_FENCED = -2;

/**
 * One batch of steps, each a kind and three arguments. Any other reply than the two above means that Redis
 * has lost earlier batches, and is the number of the last that it has.
 */
const write = `${NOW}
local station, channel, worker, fence, batch, mode, leaseMs, liveLimit = unpack(ARGV, 1, 8)
local held = redis.call('HMGET', KEYS[1], 'fence', 'batch', 'newest')
local heldFence, newest = tonumber(held[1]) or 0, held[3] or ''
if heldFence > tonumber(fence) then return ${WRITE_FENCED} end
local isHeld = heldFence == tonumber(fence)
local lastBatch = isHeld and tonumber(held[2]) or 0
if lastBatch >= tonumber(batch) then return ${WRITE_STORED} end
if mode == 'next' and not (isHeld and lastBatch == batch - 1) then return lastBatch end
redis.call('HSET', KEYS[1], 'expires', now + leaseMs)

local function publish(kind, detail, body)
  if mode ~= 'again' then redis.call('PUBLISH', channel, kind .. ' ' .. station .. ' ' .. detail .. '\\n' .. body) end
end
local function add(key, time, oldestKept, record)
  local reply = redis.pcall('XADD', key, 'MINID', oldestKept, time .. '-1', 'r', record)
  if type(reply) ~= 'table' then return true end
  if not string.find(reply.err, 'equal or smaller') then error(reply) end
end

for i = 9, #ARGV, 4 do
  local kind, a, b, c = ARGV[i], ARGV[i + 1], ARGV[i + 2], ARGV[i + 3]
  if kind == 'live' then
    if add(KEYS[2], a, b, c) then
      redis.call('XTRIM', KEYS[2], 'MAXLEN', liveLimit)
      publish('sample', newest, c)
      newest = a
    end
  elseif kind == 'detail' then add(KEYS[3], a, b, c)
  elseif kind == 'summary' then add(KEYS[4], a, b, c)
  elseif kind == 'alert' then
    redis.call('HSET', KEYS[5], a, c)
    redis.call('ZADD', KEYS[6], b, a)
    if redis.call('ZCARD', KEYS[6]) > ${ALERT_LOG_SIZE} then
      redis.call('HDEL', KEYS[5], redis.call('ZPOPMIN', KEYS[6])[1])
    end
    publish('alert', '', c)
  elseif kind == 'checkpoint' then redis.call('HSET', KEYS[1], 'checkpoint:' .. a, c)
  elseif kind == 'state' then
    redis.call('HSET', KEYS[1], 'state', c)
    publish('state', '', c)
  elseif kind == 'release' then redis.call('HSET', KEYS[1], 'expires', 0)
  elseif kind == 'retire' then
    redis.call('HDEL', KEYS[1], 'state')
    for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, a) end
    publish('retired', '', '')
  end
end
redis.call('HSET', KEYS[1], 'fence', fence, 'batch', batch, 'owner', worker, 'newest', newest)
return ${WRITE_STORED}`;

const announce = `${NOW}
redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
return redis.call('ZRANGE', KEYS[1], 0, -1)`;

const swapControls = `
local station, channel, expected, controls = unpack(ARGV)
if (redis.call('HGET', KEYS[1], 'controls') or '') ~= expected then return 0 end
redis.call('HSET', KEYS[1], 'controls', controls)
redis.call('PUBLISH', channel, 'controls ' .. station .. ' \\n' .. controls)
return 1`;

const shareEphemerides = `
local last = tonumber(redis.call('ZRANGE', KEYS[1], -1, -1, 'WITHSCORES')[2]) or 0
for i = 2, #ARGV do
  if redis.call('ZADD', KEYS[1], 'NX', last + i, ARGV[i]) == 1 then redis.call('PUBLISH', ARGV[1], ARGV[i]) end
end
redis.call('ZREMRANGEBYRANK', KEYS[1], 0, ${-EPHEMERIS_LIMIT - 1})`;

export const SCRIPTS = { claim, write, announce, swapControls, shareEphemerides };
export type ScriptName = keyof typeof SCRIPTS;
export type ScriptArgument = string | number | Buffer;
