/// The candidate that `word` is most likely a misspelling of, whatever its case.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let slips = word.chars().count().div_ceil(3).min(3);
    let alike = candidates.into_iter().filter(|candidate| candidate.len().abs_diff(word.len()) <= slips);
    let scored = alike.map(|candidate| (strsim::damerau_levenshtein(&candidate.to_lowercase(), &word), candidate));
    scored.min().filter(|best| best.0 <= slips).map(|best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_words_are_allowed_fewer_slips() {
        assert_eq!(nearest("vddd", ["VSS", "VDD"]), Some("VDD"));
        assert_eq!(nearest("xy", ["AB"]), None);
        assert_eq!(nearest("m0.min_lenght", ["m0.min_length", "m1.min_length"]), Some("m0.min_length"));
    }
}
