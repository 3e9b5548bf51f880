-- Brent on x - 5*sin(x) + c, with a new c in every request.
wrk.method = "POST"
wrk.headers["Content-Type"] = "application/json"
local count = 0

function init(args)
  count = tonumber(args[1])
end

function request()
  count = count + 1
  local body = '{"expression": "x - 5*sin(x) + %.7f", "method": "brent", "bounds": [1, 2]}'
  return wrk.format(nil, "/v1/minimize", nil, string.format(body, count * 1e-7))
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format("RESULT %f %f %f %d %d", summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000, failed, summary.requests))
end
