//! Messages put names between backticks. An editor shows most texts as they are, and only some as Markdown.

/// For a place that shows plain text: the backticks around a name become quotes, and one inside a name stays.
pub fn plain(message: &str) -> String {
    let characters: Vec<char> = message.chars().collect();
    let is_in_word =
        |index: Option<usize>| index.and_then(|at| characters.get(at)).is_some_and(|c| c.is_alphanumeric());
    let mut text = String::with_capacity(message.len());
    for (index, &character) in characters.iter().enumerate() {
        let is_inside_name = is_in_word(index.checked_sub(1)) && is_in_word(Some(index + 1));
        text.push(if character == '`' && !is_inside_name { '\'' } else { character });
    }
    text
}

/// A user's name as Markdown code, in which nothing in it has any meaning.
pub fn code(name: &str) -> String {
    let longest_run = name.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    if longest_run > 0 { format!("{fence} {name} {fence}") } else { format!("`{name}`") }
}

/// Plain text as Markdown that shows just that text.
pub fn escaped(text: &str) -> String {
    let mut markdown = String::with_capacity(text.len());
    for character in text.chars() {
        if "\\`*_[]<>&~!#|".contains(character) {
            markdown.push('\\');
        }
        markdown.push(character);
    }
    markdown
}
