/**
 * Lua for changing the end of a station's stream, which needs `KEYS[8]` as a draft. A stream never takes an id
 * below the highest that it has had, so what stays is copied to a new one. Rows travel as one string, as
 * `joinParts` makes it.
 */
export const STREAM_EDITING = `
local function append(key, time, record)
  redis.call('XADD', key, string.format('%.0f-1', time), 'r', record)
end

-- Removes the rows from a time on, and gives them.
local function cutFrom(key, from)
  local taken, cursor = {}, '-'
  if not redis.call('XRANGE', key, string.format('%.0f', from), '+', 'COUNT', 1)[1] then return '' end
  repeat
    local page = redis.call('XRANGE', key, cursor, '+', 'COUNT', 500)
    for _, entry in ipairs(page) do
      local time, record = tonumber(string.match(entry[1], '%d+')), entry[2][2]
      if time < from then redis.call('XADD', KEYS[8], entry[1], 'r', record)
      else taken[#taken + 1] = struct.pack('<I4', #record) .. record end
      cursor = '(' .. entry[1]
    end
  until #page == 0
  redis.call('UNLINK', key)
  if redis.call('EXISTS', KEYS[8]) == 1 then redis.call('RENAME', KEYS[8], key) end
  return table.concat(taken)
end

local function rowAt(rows, place)
  if place > #rows then return math.huge end
  -- A record's time follows its first byte.
  local length, _, time = struct.unpack('<I4Bd', rows, place)
  return time, string.sub(rows, place + 4, place + 3 + length), place + 4 + length
end

-- Appends both in order. Of two rows in one interval, the preferred stays, up to the limit. Gives those beyond it.
local function merge(key, preferred, others, step, limit)
  local time, record, place = rowAt(preferred, 1)
  local otherTime, otherRecord, otherPlace = rowAt(others, 1)
  while time < limit or otherRecord do
    local interval, otherInterval = math.floor(time / step), math.floor(otherTime / step)
    local isPreferred = time < limit and interval <= otherInterval
    if isPreferred then
      append(key, time, record)
      time, record, place = rowAt(preferred, place)
    else append(key, otherTime, otherRecord) end
    if not isPreferred or interval == otherInterval then
      otherTime, otherRecord, otherPlace = rowAt(others, otherPlace)
    end
  end
  return string.sub(preferred, place and place - 4 - #record or #preferred + 1)
end`;
