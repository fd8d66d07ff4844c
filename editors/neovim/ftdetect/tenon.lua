local function script(_, buffer)
  local first_line = vim.api.nvim_buf_get_lines(buffer, 0, 1, false)[1] or ''
  return first_line:match('^#!.*%f[%w]tenon%f[%W]') and 'tenon' or nil
end

vim.filetype.add({
  extension = { tn = 'tenon', rg = 'tenon_calculus', stack = 'tenon_calculus', lcvm = 'tenon_calculus' },
  pattern = { ['.*/[^./]+'] = { script, { priority = -math.huge } } },
})
