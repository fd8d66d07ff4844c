vim.cmd.runtime('ftplugin/tenon.lua')
