//! Choosing by a cost that is worked out once for each choice.

/// The first of the choices with the lowest cost.
pub fn arg_min<T>(choices: impl IntoIterator<Item = T>, cost: impl Fn(&T) -> f64) -> Option<T> {
    let costed = choices.into_iter().map(|choice| (cost(&choice), choice));
    costed.min_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, choice)| choice)
}
