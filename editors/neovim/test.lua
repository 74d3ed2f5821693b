-- Sets Neovim up with the lines in docs/editors.md, and asks `cgvm lsp` what a user would.
-- From the top of the repository, with cgvm on the PATH: nvim --clean -l editors/neovim/test.lua

local PATIENCE = 60000

local page = table.concat(vim.fn.readfile("docs/editors.md"), "\n")
assert(load(page:match("```lua\n(.-)```")))()

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)
vim.fn.writefile({ "half3 tint;" }, folder .. "/tint.h")
local last = "\t/* 😀 */ return half4(tint * tnit, 1);"
vim.fn.writefile({ '#include "tint.h"\r', "half4 main() : COLOR {\r", last .. "\r", "}\r" }, folder .. "/a.cg")
vim.cmd.edit(folder .. "/a.cg")

local function count_becomes(count)
	return vim.wait(PATIENCE, function()
		return #vim.diagnostic.get(0) == count
	end)
end

assert(count_becomes(1), "no diagnostic came")
local found = vim.diagnostic.get(0)[1]
assert(found.message:find("unknown name `tnit`"), found.message)
assert(found.lnum == 2 and last:sub(found.col + 1, found.end_col) == "tnit", vim.inspect(found))

local client = vim.lsp.get_clients({ name = "cgvm" })[1]
local function ask(method)
	vim.api.nvim_win_set_cursor(0, { 3, (last:find("tint")) })
	local place = vim.lsp.util.make_position_params(0, client.offset_encoding)
	return client:request_sync(method, place, PATIENCE, 0).result
end

local hover = ask("textDocument/hover").contents.value
assert(hover:find("uniform half3 tint") and hover:find("fp16"), hover)
local definition = ask("textDocument/definition")
assert(definition.uri:find("/tint.h$") and definition.range.start.character == 6, vim.inspect(definition))

vim.api.nvim_buf_set_text(0, 2, found.col, 2, found.end_col, { "tint" })
assert(count_becomes(0), "the diagnostic outlived its cause")
print("Neovim got a diagnostic, a hover and a definition\n")
