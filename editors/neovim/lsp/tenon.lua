return { cmd = { 'tenon', 'lsp' }, filetypes = { 'tenon', 'tenon_calculus' } }
