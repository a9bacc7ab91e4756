//! What reading a log has turned up that the user should hear of.

/// A badly damaged log has thousands of faults; the first ones tell the story.
const MAX_NOTES: usize = 20;

#[derive(Debug, Clone, Default)]
pub struct Notes {
    pub warnings: Vec<String>,
    /// Parts of the log that could not be read, and where they are.
    pub losses: Vec<String>,
}

impl Notes {
    pub fn warn(&mut self, warning: impl Into<String>) {
        add(&mut self.warnings, warning.into());
    }

    pub fn lose(&mut self, loss: impl Into<String>) {
        add(&mut self.losses, loss.into());
    }

    /// Unlike [`Notes::absorb`], this keeps them all.
    pub fn append(&mut self, other: Notes) {
        self.warnings.extend(other.warnings);
        self.losses.extend(other.losses);
    }

    pub fn absorb(&mut self, other: Notes) {
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
        other.losses.into_iter().for_each(|loss| self.lose(loss));
    }
}

fn add(list: &mut Vec<String>, note: String) {
    if list.len() > MAX_NOTES || list.contains(&note) {
        return;
    }
    if list.len() < MAX_NOTES {
        list.push(note);
    } else {
        list.push("There is more of the same, which is not listed.".to_owned());
    }
}
