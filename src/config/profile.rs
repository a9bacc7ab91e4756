//! A robot's settings: the defaults, then a built-in profile or a file, then single overrides.

use super::setting::{SETTINGS, Setting};
use crate::input::{closest, excerpt, text, usage};
use anyhow::{Result, anyhow, bail};
use std::fmt::Write;
use std::path::Path;
use toml::{Table, Value};

const BUILT_IN: [(&str, &str); 6] = [
    ("fenrir", include_str!("../../data/profiles/fenrir.toml")),
    ("leela", include_str!("../../data/profiles/leela.toml")),
    ("breach", include_str!("../../data/profiles/breach.toml")),
    ("minicar", include_str!("../../data/profiles/minicar.toml")),
    ("turtlebot3", include_str!("../../data/profiles/turtlebot3.toml")),
    ("turtlebot4", include_str!("../../data/profiles/turtlebot4.toml")),
];

/// The value of every setting for one robot.
#[derive(Debug, Clone)]
pub struct Profile {
    name: String,
    /// One value for each of `SETTINGS`.
    values: Vec<Value>,
}

/// A profile as a recording stores it.
#[derive(serde::Deserialize)]
struct Recorded {
    robot: String,
    settings: Table,
}

impl Profile {
    /// A built-in profile by name (`fenrir`, `leela`, `breach`, `minicar`, `turtlebot3`, `turtlebot4`), or a TOML file.
    pub fn load(name_or_file: &str) -> Result<Self> {
        if let Some(profile) = Self::built_in(name_or_file) {
            return Ok(profile);
        }
        let path = Path::new(name_or_file);
        if path.extension().is_none() && !path.exists() {
            return Err(usage(unknown_profile(name_or_file)));
        }
        let table = parse(&text::read_text(path, text::MIB)?).map_err(|error| anyhow!("{name_or_file}: {error}"))?;
        let base = table.iter().find(|(key, _)| key.eq_ignore_ascii_case("base"));
        let base = base.map_or("fenrir", |(_, name)| name.as_str().unwrap_or_default());
        let mut profile =
            Self::built_in(base).ok_or_else(|| anyhow!("{name_or_file}: base: {}", unknown_profile(base)))?;
        profile.name = name_or_file.to_owned();
        profile.apply(&table).map_err(|error| anyhow!("{name_or_file}: {error}"))?;
        Ok(profile)
    }

    /// The profile that a simulation stored in its recording.
    pub(crate) fn from_recorded(json: &str) -> Result<Self> {
        let recorded: Recorded = serde_json::from_str(json)?;
        let mut profile = Self::load("fenrir")?;
        profile.name = recorded.robot;
        profile.apply(&recorded.settings)?;
        Ok(profile)
    }

    /// Whether the release that recorded this profile knew `section`.
    pub(crate) fn recorded_has_section(json: &str, section: &str) -> bool {
        serde_json::from_str(json).is_ok_and(|recorded: Recorded| recorded.settings.contains_key(section))
    }

    /// Whether every setting of these `sections` is the same in both.
    pub(crate) fn agrees_with(&self, other: &Self, sections: &[&str]) -> bool {
        let mut pairs = self.entries().zip(&other.values);
        pairs.all(|((setting, value), other)| value == other || !sections.contains(&setting.section))
    }

    fn built_in(wanted: &str) -> Option<Self> {
        let (name, text) = BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
        let values = SETTINGS.iter().map(|setting| setting.default.clone()).collect();
        let mut profile = Self { name: (*name).to_owned(), values };
        parse(text).and_then(|table| profile.apply(&table)).expect("built-in profiles are valid");
        Some(profile)
    }

    /// Overrides one setting, given as `section.key=value`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let (name, value) = assignment.split_once('=').ok_or_else(|| {
            usage(format!("`{}` has no `=`; write a setting as in drive.top_speed=0.3", excerpt(assignment)))
        })?;
        self.set_value(name, &Value::from(value.trim().trim_matches('"')))
    }

    pub(super) fn set_value(&mut self, name: &str, value: &Value) -> Result<()> {
        self.assign(name, value).map_err(|error| usage(error.to_string()))
    }

    fn apply(&mut self, table: &Table) -> Result<()> {
        for (section, entries) in table {
            match entries {
                Value::Table(entries) => {
                    entries.iter().try_for_each(|(key, value)| self.assign(&format!("{section}.{key}"), value))?;
                }
                _ if section.eq_ignore_ascii_case("base") => {}
                value => self.assign(section, value)?,
            }
        }
        Ok(())
    }

    fn assign(&mut self, name: &str, value: &Value) -> Result<()> {
        let index = index_of(name)?;
        let setting = &SETTINGS[index];
        self.values[index] = setting.accept(value).map_err(|cause| anyhow!("{}: {cause}", setting.name()))?;
        Ok(())
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    fn entries(&self) -> impl Iterator<Item = (&'static Setting, &Value)> {
        SETTINGS.iter().zip(&self.values)
    }

    /// Every setting by section, as stored in `summary.json`.
    pub(crate) fn to_json(&self) -> serde_json::Value {
        let mut sections = serde_json::json!({});
        for (setting, value) in self.entries() {
            sections[setting.section][setting.key] = serde_json::json!(value);
        }
        sections
    }

    pub(crate) fn base(&self) -> &'static str {
        BUILT_IN.iter().map(|(name, _)| *name).find(|name| *name == self.name).unwrap_or("fenrir")
    }

    /// A TOML file that loads as this profile, with only the settings that differ from its base.
    pub(crate) fn to_short_toml(&self) -> String {
        let mut text = format!("base = \"{}\"\n", self.base());
        let base = Self::built_in(self.base()).map(|base| base.values).unwrap_or_default();
        let mut section = "";
        for ((setting, value), _) in self.entries().zip(&base).filter(|((_, value), usual)| value != usual) {
            if std::mem::replace(&mut section, setting.section) != setting.section {
                let _ = writeln!(text, "\n[{section}]");
            }
            let unit = setting.rule.rsplit_once(", ").map(|(unit, _)| format!("  # {unit}")).unwrap_or_default();
            let _ = writeln!(text, "{} = {value}{unit}", setting.key);
        }
        text
    }

    /// A TOML file that loads as this profile, with each setting's meaning, unit and range.
    pub(crate) fn to_commented_toml(&self) -> String {
        let mut text = format!(
            "# Settings of {}. Save them, edit them and pass the file to --robot.\n\
             # A setting that you delete takes its value from the `base` profile.\nbase = \"{}\"\n",
            excerpt(&self.name),
            self.base()
        );
        for (setting, value) in self.entries() {
            let rule = if setting.rule.is_empty() { String::new() } else { format!("  # {}", setting.rule) };
            let _ = writeln!(text, "{}\n{} = {value}{rule}", setting.preamble.join("\n"), setting.key);
        }
        text
    }
}

fn parse(text: &str) -> Result<Table> {
    crate::input::toml::parse(
        text,
        "write `key = value` under a `[section]`, with decimal points, quoted text and # before comments",
    )
}

fn unknown_profile(name: &str) -> String {
    let names = BUILT_IN.map(|(name, _)| name).join(", ");
    format!("no built-in profile is called `{}`; choose one of {names}, or name a .toml file", excerpt(name))
}

fn index_of(typed: &str) -> Result<usize> {
    let name = typed.trim().to_lowercase().replace('-', "_");
    let (section, key) = name.split_once('.').unwrap_or(("", &name));
    if let Some(index) = SETTINGS.iter().position(|setting| setting.section == section && setting.key == key) {
        return Ok(index);
    }
    let names: Vec<String> = SETTINGS.iter().map(Setting::name).collect();
    let by_key = || {
        let key = closest(key, SETTINGS.iter().map(|setting| setting.key))?;
        SETTINGS.iter().position(|setting| setting.key == key).map(|index| names[index].as_str())
    };
    match closest(&name, names.iter().map(String::as_str)).filter(|_| !section.is_empty()).or_else(by_key) {
        Some(meant) => bail!("there is no setting `{}`; did you mean `{meant}`?", excerpt(typed)),
        None => bail!("there is no setting `{}`; `robot-cli config` lists them all", excerpt(typed)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelt_setting_suggests_the_right_one() {
        let mut profile = Profile::load("fenrir").unwrap();
        for typed in ["drive.top_sped=1", "top_speed=1", "driver.top_speed=1"] {
            assert!(profile.set(typed).unwrap_err().to_string().contains("`drive.top_speed`"), "{typed}");
        }
    }

    #[test]
    fn values_take_units_and_keep_to_their_range() {
        let mut profile = Profile::load("fenrir").unwrap();
        profile.set("Lidar.Yaw=180deg").unwrap();
        assert_eq!(profile.to_json()["lidar"]["yaw"], std::f64::consts::PI);
        assert!(profile.set("body.width=-1").is_err() && profile.set("body.width=nan").is_err());
    }

    #[test]
    fn the_printed_profile_loads_as_itself() {
        for (name, _) in BUILT_IN {
            let printed = Profile::load(name).unwrap();
            let mut loaded = Profile::load("minicar").unwrap();
            loaded.apply(&parse(&printed.to_commented_toml()).unwrap()).unwrap();
            assert_eq!(loaded.to_json(), printed.to_json());
        }
    }
}
