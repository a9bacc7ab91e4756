//! The settings that a simulation stored in its recording.

use super::Context;
use crate::log::Survey;
use crate::runner::with_recorded_settings;
use anyhow::Result;

/// `context` with those settings and the user's `overrides` on top. With no `overrides`, the user chose a profile.
pub fn with_recorded_profile(context: &Context, overrides: Option<&[String]>, survey: &Survey) -> Result<Context> {
    let recorded = overrides.map(|overrides| with_recorded_settings(survey, overrides)).transpose()?.flatten();
    Ok(Context { config: recorded.unwrap_or_else(|| context.config.clone()), ..context.clone() })
}
