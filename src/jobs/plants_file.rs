//! The TOML file that lists the plants of a watering round.

use crate::control::plants::{Plant, PlantList, Station, check};
use crate::input::toml::{Entries, parse, typed};
use crate::input::{excerpt, text};
use crate::robot::units;
use anyhow::{Context, Result, anyhow, ensure};
use std::path::Path;
use toml::Value;

const SEE_EXAMPLE: &str = "`robot-cli sim water --example` prints a file to start from";

fn station(entries: &Entries) -> Result<Station> {
    let id = typed(entries.required("id", "id = 3")?);
    let id = (id.strip_suffix(".0").unwrap_or(&id).parse().ok())
        .with_context(|| format!("the id `{}` is not a tag's number; write a whole number from 0", excerpt(&id)))?;
    let position = match entries.required("place", "place = [1.5, -0.4]")? {
        Value::Array(parts) => parts.iter().map(typed).collect::<Vec<_>>().join(","),
        other => typed(other),
    };
    let point = units::point(&position).ok().filter(|point| point.amax() <= 1e8).with_context(|| {
        format!("the place `{}` is not x and y in metres; write it as in place = [1.5, -0.4]", excerpt(&position))
    })?;
    Ok(Station { id, position: point.into() })
}

fn litres(text: &str) -> Result<f64> {
    let lower = text.to_lowercase();
    let parsed = [("ml", 1000.0), ("cl", 100.0), ("dl", 10.0), ("l", 1.0), ("", 1.0)]
        .into_iter()
        .find_map(|(unit, per_litre)| Some(lower.strip_suffix(unit)?.trim().parse::<f64>().ok()? / per_litre));
    parsed.with_context(|| {
        format!("the dose `{}` is not a volume; write litres with a decimal point, or \"300ml\"", excerpt(text))
    })
}

fn plant(value: &Value) -> Result<Plant> {
    let table = value.as_table().context("this is not a table; start each plant with a line [[plant]]")?;
    let entries = Entries::of(table, &["id", "place", "dose|dose_l", "name"])?;
    Ok(Plant {
        station: station(&entries)?,
        dose_l: litres(&typed(entries.required("dose", "dose = \"300ml\"")?))?,
        name: entries.text("name")?.unwrap_or_default(),
    })
}

fn source(value: &Value) -> Result<Station> {
    let table = value.as_table().context("this is not one table; write it once, under a line [source]")?;
    station(&Entries::of(table, &["id", "place"])?)
}

fn list(text: &str) -> Result<PlantList> {
    let table = parse(text, &format!("write TOML with decimal points and quoted text. {SEE_EXAMPLE}"))?;
    let entries = Entries::of(&table, &["plant|plants", "source"])?;
    let numbered = (1..).zip(entries.sections("plant"));
    let plants = numbered.map(|(number, value)| plant(value).with_context(|| format!("plant number {number}")));
    let plants = plants.collect::<Result<Vec<_>>>()?;
    ensure!(!plants.is_empty(), "there is no [[plant]] in it; {SEE_EXAMPLE}");
    let source = source(entries.required("source", "[source], with an id and a place")?).context("[source]")?;
    check(&plants, Some(source))?;
    Ok(PlantList { plants, source })
}

pub fn load(path: &Path) -> Result<PlantList> {
    list(&text::read_text(path, text::MIB)?).map_err(|error| anyhow!("{}: {error:#}", path.display()))
}
