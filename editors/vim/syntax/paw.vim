" dLPAω, the language of dlpaw.
scriptencoding utf-8

if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,39,192-255

" Of two matches at one place, the later wins.
syntax match pawOperator "[-+*/%=<>!~|\\¬↔→∧∨≤≥≠‖·]\|:[=:]\|\.[12]\>"
syntax match pawKeyword "[λν∀∃]\|μ\%C\~\=\|\<mu\>\~\="
syntax match pawType "[ℕ⊤⊥]"
syntax match pawNumber "\<\d[0-9_]*\>"
syntax match pawHole "?\k\+"
syntax match pawPath +"[^"]*"+
syntax match pawModule "\<std\.\k\+"

syntax keyword pawImport import
syntax keyword pawItem def prop theorem nextgroup=pawRecursive,pawName skipwhite
syntax keyword pawKeyword fun forall exists nu let in if then else cofix catch throw tp
syntax keyword pawKeyword rec fix case as return
syntax keyword pawPrimitive S wit prf fst snd inl inr exfalso subst arith refl
syntax keyword pawType Type Prop Nat True False
syntax match pawName "\k\+" contained
syntax keyword pawRecursive rec contained nextgroup=pawName skipwhite

" These words are not reserved, so each counts only in its place.
syntax match pawItem "^\%(data\|inductive\)\ze\s\+\k" nextgroup=pawName skipwhite
syntax match pawKeyword "\%(\<\%(rec\|fix\|case\)\s\+\)\@20<!\<calc\ze\s*{"
syntax match pawKeyword "\%([({[]\s*\)\@5<!\<decreasing\ze\s[^:]*:="

syntax match pawComment "--.*" contains=@Spell
syntax region pawBlockComment start="/-" end="-/" contains=pawBlockComment,@Spell
syntax sync fromstart

highlight default link pawBlockComment Comment
highlight default link pawComment Comment
highlight default link pawHole Todo
highlight default link pawImport Include
highlight default link pawItem Define
highlight default link pawKeyword Keyword
highlight default link pawModule String
highlight default link pawName Function
highlight default link pawNumber Number
highlight default link pawOperator Operator
highlight default link pawPath String
highlight default link pawPrimitive Special
highlight default link pawRecursive Define
highlight default link pawType Type

let b:current_syntax = 'paw'
