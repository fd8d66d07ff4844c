//! Finds the name that a misspelt one was meant to be.

/// Longer names get no suggestion, since the edit distance takes quadratic time.
const MAX_NAME_LENGTH: usize = 100;

/// The candidate that is nearest to `name`, if it differs only in case or in a third of its characters at most.
/// The order of the candidates does not matter.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > MAX_NAME_LENGTH {
        return None;
    }
    let limit = length / 3;
    candidates
        .into_iter()
        .filter(|&candidate| candidate != name && candidate.chars().count().abs_diff(length) <= limit)
        .map(|candidate| (distance(name, candidate), candidate))
        .filter(|&(distance, _)| distance <= limit)
        .min()
        .map(|(_, candidate)| candidate)
}

fn distance(name: &str, candidate: &str) -> usize {
    if name.eq_ignore_ascii_case(candidate) { 0 } else { strsim::osa_distance(name, candidate) }
}

#[cfg(test)]
mod tests {
    use super::closest;

    #[test]
    fn finds_slips_and_ignores_strangers() {
        assert_eq!(closest("lenght", ["left", "length", "height"]), Some("length"));
        assert_eq!(closest("NONE", ["None", "Nil"]), Some("None"));
        assert_eq!(closest("x", ["y", "z"]), None);
        assert_eq!(closest("total", ["count", "total"]), None);
    }
}
