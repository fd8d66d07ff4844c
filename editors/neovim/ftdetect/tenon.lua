vim.filetype.add({ extension = { tn = 'tenon', rg = 'tenon_calculus', stack = 'tenon_calculus', lcvm = 'tenon_calculus' } })
