//! Allowances for how people write: slips of the finger, and signs pasted from print.

/// With any typographic minus as a plain one.
pub fn plain_minus(text: &str) -> String {
    text.replace(['−', '–'], "-")
}

/// “; did you mean …?” with the candidate that `word` is most likely a slip for, or nothing.
pub fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word.to_lowercase().chars().take(64).collect();
    let scored =
        candidates.into_iter().map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate));
    let allowed = word.chars().count().div_ceil(3).min(word.chars().count().saturating_sub(1));
    let nearest = scored.min_by_key(|&(distance, _)| distance).filter(|&(distance, _)| distance <= allowed);
    nearest.map(|(_, best)| format!("; did you mean “{best}”?")).unwrap_or_default()
}

pub fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}
