// Escapes count in UTF-16, and a backslash before anything else is dropped.
//! out: {"a\tb\r\n", "Aé😀", "q\"x4u12", "\u{8}\u{c}\u{b}\0", "end"}
{"a\tb\r\n", "\x41\u00e9\ud83d\ude00", "\q\x22\x4\u12", "\b\f\v\0", "end\"}
