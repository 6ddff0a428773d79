scriptencoding utf-8

if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal commentstring=--\ %s comments=s1:/-,mb:-,ex:-/,:--
setlocal iskeyword+=39 matchpairs+=⟨:⟩ suffixesadd=.paw
setlocal expandtab shiftwidth=2

let b:undo_ftplugin = 'setlocal commentstring< comments< iskeyword< matchpairs< suffixesadd< expandtab< shiftwidth<'
