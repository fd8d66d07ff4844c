//! Divides text that was pasted at once into the entries that it would have been if it were typed.

use tenon::tooling::Session;

/// How a line starts that can only go on with the one before.
const CONTINUATIONS: [&str; 4] = [".", "else ", "else{", "catch "];

pub fn entries(text: &str) -> Vec<String> {
    let mut entries: Vec<String> = Vec::new();
    for line in text.lines() {
        let goes_on = CONTINUATIONS.iter().any(|start| line.trim_start().starts_with(start));
        match entries.last_mut() {
            Some(entry) if !is_command(entry) && (goes_on || !Session::is_complete(entry)) => {
                *entry += &format!("{line}\n");
            }
            _ if line.trim().is_empty() => {}
            _ => entries.push(format!("{line}\n")),
        }
    }
    entries
}

pub fn is_command(entry: &str) -> bool {
    entry.trim_start().starts_with(':')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_ends_where_it_is_whole_and_the_next_line_cannot_join_it() {
        let wanted = [
            ":type (\n",
            "let a = 1\n",
            "fn f() {\n\n}\n",
            "if a { 1 }\nelse { 2 }\n",
            "[a]\n  .len()\n",
            "elsewhere\n",
        ];
        assert_eq!(entries(&wanted.join("\n")), wanted);
    }
}
