autocmd BufNewFile,BufRead *.paw setfiletype paw
