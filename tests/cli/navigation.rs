//! Maps, `plan`, `localize`, `sim navigate` and `sim lost`.
