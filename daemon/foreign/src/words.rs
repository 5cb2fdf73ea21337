//! The words of LEF and DEF.

/// Words are separated by spaces. A quoted string is one word, and `#` starts a comment.
pub(crate) fn words(text: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.bytes().next() {
        let length = match first {
            b'#' => rest.find('\n').unwrap_or(rest.len()),
            b'"' => rest[1..].find('"').map_or(rest.len(), |end| end + 2),
            _ => rest.find(char::is_whitespace).unwrap_or(rest.len()),
        };
        words.extend((first != b'#').then(|| &rest[..length]));
        rest = rest[length..].trim_start();
    }
    words
}

/// The words between the first `keyword` and the next `;`.
pub(crate) fn after<'w, 'a>(words: &'w [&'a str], keyword: &str) -> Option<&'w [&'a str]> {
    let rest = &words[words.iter().position(|word| word.eq_ignore_ascii_case(keyword))? + 1..];
    rest.split(|&word| word == ";").next()
}
