" Highlighting for Tenon's .tn files.
if exists('b:current_syntax')
  finish
endif

syntax keyword tenonKeyword as break catch const continue dyn else enum exception exists extern fn for forall if if0
syntax keyword tenonKeyword impl import in lang let loop match mut pub return strg struct throw trait try type use
syntax keyword tenonKeyword where while
syntax keyword tenonKeyword requires ensures invariant
syntax match tenonKeyword "\<move\ze\s*|"
syntax keyword tenonLanguage miniml affi l3 flux funlang chan refhl refll
syntax keyword tenonConstant true false self
syntax keyword tenonType bool f32 f64 float i8 i16 i32 i64 int nat string u8 u16 u32 u64 Self
syntax match tenonLanguage '\<link\s\+\(state\|exn\)\>'
syntax match tenonKeyword '\<opaque\ze\s\+struct\>'
syntax match tenonKeyword '\<pure\ze\s\+fn\>'
syntax match tenonLanguage '#\[\(test\|no_overflow\)\]'
syntax match tenonFunction '\<[[:lower:]_]\k*\ze('
syntax match tenonType '\<[[:upper:]]\k*'
syntax match tenonNumber '\<\(0[xob][0-9a-fA-F_]\+\|\d[0-9_]*\(\.\d[0-9_]*\)\?\([eE][+-]\?\d\+\)\?\)\([iu]\(8\|16\|32\|64\)\|f32\|f64\)\?\>'
syntax match tenonLocation "'\k\+"
syntax match tenonCharacter "'\([^'\\]\|\\u{\x\+}\|\\x\x\x\|\\.\)'"
syntax region tenonString start='"' end='"' contains=tenonEscape,tenonHole
syntax region tenonString start='\<b"' end='"' contains=tenonEscape
syntax region tenonString start='\<b\?r\z(#*\)"' end='"\z1'
syntax match tenonEscape '\\\(u{\x\+}\|.\)' contained
syntax region tenonHole matchgroup=tenonEscape start='{' end='}' contained contains=TOP oneline
syntax match tenonComment '//.*\|\%^#!.*' contains=@Spell
syntax region tenonBlockComment start='/\*' end='\*/' contains=tenonBlockComment,@Spell
syntax sync minlines=200

highlight default link tenonKeyword Keyword
highlight default link tenonLanguage PreProc
highlight default link tenonConstant Constant
highlight default link tenonType Type
highlight default link tenonFunction Function
highlight default link tenonNumber Number
highlight default link tenonLocation Special
highlight default link tenonCharacter Character
highlight default link tenonString String
highlight default link tenonEscape SpecialChar
highlight default link tenonComment Comment
highlight default link tenonBlockComment Comment

let b:current_syntax = 'tenon'
