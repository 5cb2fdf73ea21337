//! Variables and `~` in the names of files.

use std::collections::BTreeMap;

/// Replaces a leading `~`, and each `$NAME`, `${NAME}` and `$(NAME)`, or says which is not set.
pub(super) fn expand(name: &str, variables: &BTreeMap<String, String>) -> Result<String, String> {
    let value = |variable: &str| variables.get(variable).ok_or_else(|| format!("the variable `{variable}` is not set"));
    let (mut expanded, mut rest) = match name.strip_prefix('~') {
        Some(rest) if rest.is_empty() || rest.starts_with('/') => (value("HOME")?.clone(), rest),
        _ => (String::new(), name),
    };
    while let Some((before, after)) = rest.split_once('$') {
        expanded.push_str(before);
        let variable;
        (variable, rest) = split_variable(after);
        expanded.push_str(if variable.is_empty() { "$" } else { value(variable)? });
    }
    Ok(expanded + rest)
}

/// The name at the start of the text after a `$`, which may be empty, and what follows it.
fn split_variable(text: &str) -> (&str, &str) {
    let enclosed = |opening: char, closing: char| text.strip_prefix(opening)?.split_once(closing);
    let bare = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    enclosed('{', '}').or_else(|| enclosed('(', ')')).unwrap_or(text.split_at(bare))
}
