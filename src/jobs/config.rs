//! `config`: a profile as a file to start from.

use super::{Context, Finished, Status};

pub fn run(context: &Context) -> Finished {
    Finished { summary: context.profile.to_json(), text: context.profile.to_commented_toml(), status: Status::Done }
}
