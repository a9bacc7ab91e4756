//! Users' words: guessing what was meant, quoting them, and sorting them.

/// The known name that `typed` most likely meant, if any is close.
pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const MIN_SIMILARITY: f64 = 0.6;
    let typed = typed.to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness >= MIN_SIMILARITY)
        .max_by(|(a, _), (b, _)| a.total_cmp(b))
        .map(|(_, name)| name)
}

/// The start of a user's text, short and free of control characters, for quoting in a message.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARACTERS: usize = 120;
    let mut shown: String = text.chars().take(MAX_CHARACTERS).map(|c| if c.is_control() { '?' } else { c }).collect();
    if text.chars().nth(MAX_CHARACTERS).is_some() {
        shown.push_str("...");
    }
    shown
}

/// A key that sorts names with numbers in them as people do: `part_2` before `part_10`.
pub fn natural_order(name: &str) -> Vec<(String, u128)> {
    let mut key = Vec::new();
    let mut rest = name;
    while !rest.is_empty() {
        let (text, tail) = rest.split_at(rest.find(|letter: char| letter.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, tail) = tail.split_at(tail.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(tail.len()));
        key.push((text.to_lowercase(), digits.parse().unwrap_or(0)));
        rest = tail;
    }
    key
}
