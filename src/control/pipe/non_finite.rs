//! Python's `json` writes numbers that are not finite as words that JSON does not have.

const WORDS: [&[u8]; 3] = [b"NaN", b"-Infinity", b"Infinity"];

/// `line` with `null` for each such word outside a string.
pub fn replace_with_null(line: &[u8]) -> Vec<u8> {
    let mut json = Vec::with_capacity(line.len());
    let mut is_in_string = false;
    let mut rest = line;
    while let Some(&byte) = rest.first() {
        if let Some(word) = WORDS.iter().find(|word| !is_in_string && rest.starts_with(word)) {
            json.extend(b"null");
            rest = &rest[word.len()..];
            continue;
        }
        let is_escape = is_in_string && byte == b'\\';
        let (copied, after) = rest.split_at(if is_escape { rest.len().min(2) } else { 1 });
        is_in_string ^= byte == b'"';
        json.extend(copied);
        rest = after;
    }
    json
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_become_null_except_in_strings() {
        let line = br#"{"a\"NaN": NaN, "b": [-Infinity, Infinity], "Infinity\\": NaN}"#;
        assert_eq!(replace_with_null(line), br#"{"a\"NaN": null, "b": [null, null], "Infinity\\": null}"#);
    }
}
