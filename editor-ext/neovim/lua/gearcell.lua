-- Connects Neovim 0.7 or later to `gearcell lsp`. One server serves all buffers: it finds each gearcell.toml itself.

local M = {}

---@class gearcell.Options
---@field program? string The program: a name on the PATH, or a path. The default is "gearcell".
---@field arguments? string[] Arguments after `gearcell lsp`.
---@field capabilities? table Client capabilities, such as those of a completion plugin.
---@field on_attach? fun(client: table, buffer: integer) Runs for each buffer that is attached.

---@alias gearcell.Kind
---| "netlist"
---| "rules" # gearcell.toml, or a CPCell layer file
---| "toml" # perhaps a rule file: it joins a running server, and starts none

local NETLIST_EXTENSIONS = { cdl = true, sp = true, spi = true, spice = true, cir = true, scs = true }

---@type integer?
local client_id

---@param buffer integer
---@return gearcell.Kind?
local function kind_of(buffer)
  local path = vim.api.nvim_buf_get_name(buffer)
  if vim.bo[buffer].buftype ~= "" or path:find("^%w[%w+.-]*://") then
    return nil
  end
  local extension = vim.fn.fnamemodify(path, ":e"):lower()
  if NETLIST_EXTENSIONS[extension] then
    return "netlist"
  elseif extension == "layer" or vim.fn.fnamemodify(path, ":t") == "gearcell.toml" then
    return "rules"
  elseif extension == "toml" then
    return "toml"
  end
  return nil
end

---@return boolean
local function is_running()
  local client = client_id and vim.lsp.get_client_by_id(client_id)
  -- It became a method in 0.11. Before that it ignores its argument.
  return client ~= nil and not client:is_stopped()
end

--- Shows each cell's width and status: as inlay hints where Neovim has them, and else as code lenses.
---@param buffer integer
local function show_results(buffer)
  if vim.fn.has("nvim-0.10") == 1 then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
    return
  end
  vim.api.nvim_create_autocmd({ "BufEnter", "CursorHold", "InsertLeave" }, {
    group = vim.api.nvim_create_augroup("gearcell-lenses-" .. buffer, {}),
    buffer = buffer,
    callback = function()
      if is_running() and vim.lsp.get_client_by_id(client_id).initialized then
        vim.lsp.codelens.refresh()
      end
    end,
  })
end

---@param options gearcell.Options
---@param buffer integer
---@return integer? client_id
local function start(options, buffer)
  local program = vim.fn.expand(options.program or "gearcell")
  if vim.fn.executable(program) == 0 then
    local advice = "Install gearcell, or pass its path to setup() as `program`."
    vim.notify_once(("gearcell: cannot run %s. %s"):format(program, advice), vim.log.levels.WARN)
    return nil
  end
  local config = {
    name = "gearcell",
    cmd = vim.list_extend({ program, "lsp" }, options.arguments or {}),
    root_dir = vim.fn.getcwd(),
    capabilities = options.capabilities,
    on_attach = function(client, attached)
      if kind_of(attached) == "netlist" then
        vim.bo[attached].omnifunc = "v:lua.vim.lsp.omnifunc"
        show_results(attached)
      end
      if options.on_attach then
        options.on_attach(client, attached)
      end
    end,
  }
  if vim.fn.has("nvim-0.10") == 1 then
    return vim.lsp.start(config, { bufnr = buffer })
  end
  return vim.lsp.start_client(config)
end

---@param options gearcell.Options
---@param buffer integer
local function open(options, buffer)
  local kind = kind_of(buffer)
  if kind == "netlist" and vim.tbl_contains({ "", "cdl" }, vim.bo[buffer].filetype) then
    -- Neovim takes .cdl for another language, and does not know all the other extensions.
    vim.bo[buffer].filetype = "spice"
  end
  if kind == nil or (kind == "toml" and not is_running()) then
    return
  end
  local buffers = { buffer }
  if not is_running() then
    client_id = start(options, buffer)
    buffers = vim.api.nvim_list_bufs()
  end
  for _, each in ipairs(buffers) do
    if client_id and vim.api.nvim_buf_is_loaded(each) and kind_of(each) then
      vim.lsp.buf_attach_client(each, client_id)
    end
  end
end

--- Attaches the server to netlists and rule files, both those that are open and those to come.
---@param options? gearcell.Options
function M.setup(options)
  options = options or {}
  vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile", "BufFilePost" }, {
    group = vim.api.nvim_create_augroup("gearcell", {}),
    nested = true,
    callback = function(event)
      open(options, event.buf)
    end,
  })
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) then
      open(options, buffer)
    end
  end
end

return M
