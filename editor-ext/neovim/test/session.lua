-- One editing session with the real server. Each step goes on from the one before.

local NETLIST = {
  ".SUBCKT INV A Y VDD VSS",
  "MP Y A VDD VDD pmos nfin=2",
  "MN Y A VSS VSS nmos nfin=2",
  ".ENDS",
  ".SUBCKT OPEN A Y VDD VSS",
  "MP Y A VDD VDD pmos nfin=2",
  "Mñ Y loose VSS VSS nmos nfin=2",
  ".ENDS",
}

---@generic T
---@param what string
---@param probe fun(): T?
---@return T
local function wait_for(what, probe)
  local found
  vim.wait(60000, function()
    found = probe()
    return found and true or false
  end, 20)
  return found or error(("no %s, among %s"):format(what, vim.inspect(vim.diagnostic.get())), 2)
end

local function assert_equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(("expected %s, got %s"):format(vim.inspect(expected), vim.inspect(actual)), 2)
  end
end

---@param name string
---@param lines string[]
---@return integer buffer
local function edit(name, lines)
  vim.fn.writefile(lines, name)
  vim.cmd("edit " .. name)
  return vim.api.nvim_get_current_buf()
end

---@param buffer integer
---@param code string
---@param line? integer
---@return table? diagnostic
local function find(buffer, code, line)
  for _, diagnostic in ipairs(vim.diagnostic.get(buffer, { lnum = line })) do
    if diagnostic.source == "gearcell" and (diagnostic.code or diagnostic.user_data.lsp.code) == code then
      return diagnostic
    end
  end
  return nil
end

---@param diagnostic table
---@return string
local function marked_text(diagnostic)
  local line = vim.api.nvim_buf_get_lines(diagnostic.bufnr, diagnostic.lnum, diagnostic.lnum + 1, true)[1]
  return line:sub(diagnostic.col + 1, diagnostic.end_col)
end

---@return table[]
local function clients()
  return (vim.lsp.get_clients or vim.lsp.get_active_clients)()
end

local netlist, early_toml
local steps = {}

---@param name string
---@param body fun()
local function step(name, body)
  table.insert(steps, { name = name, body = body })
end

step("a missing program is named in a warning", function()
  edit("lost.sp", NETLIST)
  require("gearcell").setup({ program = "./no-such-program" })
  assert(vim.fn.execute("messages"):find("cannot run ./no-such-program", 1, true))
  io.stderr:write("\n") -- Neovim leaves the warning's line open.
  assert_equal(#clients(), 0)
  vim.cmd("bwipeout")
end)

step("a TOML file alone starts no server", function()
  require("gearcell").setup({
    program = vim.env.GEARCELL,
    arguments = { "--cache-dir", vim.fn.getcwd() .. "/cache", "--set", "lint.min_access_points=9" },
  })
  early_toml = edit("other.toml", { "answer = 42" })
  assert_equal(vim.lsp.get_client_by_id(1), nil)
end)

step("a netlist gets a lint on the right word", function()
  netlist = edit("cells.cdl", NETLIST)
  local lint = wait_for("lint", function()
    return find(netlist, "floating-gate")
  end)
  assert_equal({ lint.lnum, marked_text(lint), lint.severity }, { 6, "loose", vim.diagnostic.severity.ERROR })
  assert_equal(vim.bo[netlist].filetype, "spice")
end)

step("a solved cell gets a pin-access diagnostic on a pin", function()
  local access = wait_for("pin-access diagnostic", function()
    return find(netlist, "few-access-points", 0)
  end)
  assert(vim.tbl_contains({ "A", "Y" }, marked_text(access)), marked_text(access))
  assert_equal(access.severity, vim.diagnostic.severity.INFO)
end)

step("a cell's width is shown beside it", function()
  wait_for("width", function()
    vim.cmd("doautocmd <nomodeline> CursorHold")
    local shown = vim.fn.has("nvim-0.10") == 1 and vim.lsp.inlay_hint.get({ bufnr = netlist })
      or vim.lsp.codelens.get(netlist)
    return vim.inspect(shown):find("%d CPP")
  end)
end)

step("an unsaved edit clears the lint, and its cell is solved", function()
  vim.api.nvim_buf_set_lines(netlist, 6, 7, true, { "Mñ Y A VSS VSS nmos nfin=2" })
  wait_for("result for the mended cell", function()
    return find(netlist, "few-access-points", 4)
  end)
  assert_equal(find(netlist, "floating-gate"), nil)
end)

step("TOML files share the one server", function()
  vim.cmd("set hidden")
  local project = edit("gearcell.toml", { 'netlists = ["cells.cdl"]', "time_limt = 5" })
  local typo = wait_for("diagnostic in gearcell.toml", function()
    return find(project, "unknown-key")
  end)
  assert_equal(marked_text(typo), "time_limt")
  assert_equal(#clients(), 1)
  assert(vim.lsp.buf_is_attached(early_toml, clients()[1].id))
  assert_equal(vim.diagnostic.get(early_toml), {})
  vim.api.nvim_buf_set_lines(project, 1, 2, true, { "time_limit = 5" })
  wait_for("end of the diagnostic", function()
    return #vim.diagnostic.get(project) == 0
  end)
end)

step("reloading a netlist starts a stopped server again", function()
  vim.lsp.stop_client(clients()[1].id)
  wait_for("end of the server", function()
    return #clients() == 0
  end)
  vim.api.nvim_set_current_buf(netlist)
  vim.cmd("edit!")
  wait_for("lint on the saved text", function()
    return find(netlist, "floating-gate")
  end)
end)

local failed = 0
for _, each in ipairs(steps) do
  local ok, problem = pcall(each.body)
  io.stdout:write(ok and ("ok: %s\n"):format(each.name) or ("FAILED: %s\n%s\n"):format(each.name, problem))
  failed = failed + (ok and 0 or 1)
end
io.stdout:write(("neovim: %d passed, %d failed\n"):format(#steps - failed, failed))
vim.cmd(failed == 0 and "qall!" or "cquit")
