//! When no marker is found: finding out what would have matched.

use super::detector::Detector;
use super::dictionary::{APRILGRID, Dictionary};
use super::method::Method;
use crate::config::Config;
use anyhow::Result;
use image::GrayImage;
use rayon::prelude::*;

/// Why a dictionary found nothing.
pub enum Hint {
    OtherDictionary { name: String, example_id: u32 },
    Mirrored,
    Inverted,
    NoMarker,
}

/// The markers of one dictionary that some pictures hold.
struct Match {
    dictionary: Dictionary,
    ids: Vec<u32>,
}

impl Match {
    /// The negative logarithm of the chance that random cells would match as often.
    fn evidence(&self) -> f64 {
        -self.dictionary.chance_match_rate(0).ln() * self.ids.len() as f64
    }
}

/// What to try next, given that the dictionary `tried` found nothing in these pictures.
pub fn hint(pictures: &[GrayImage], tried: &Dictionary, config: &Config) -> Result<Hint> {
    // The tags of an AprilGrid come last, and so win a tie with the same tags read as `apriltag_36h11`.
    let families = [Dictionary::families(), vec![&[APRILGRID]]].concat();
    let matches: Vec<Option<Match>> =
        families.par_iter().map(|family| match_in(family, pictures, config)).collect::<Result<_>>()?;
    let mut hints = Vec::new();
    for found in matches.into_iter().flatten().filter(|found| found.dictionary.name() != tried.name()) {
        let name = found.dictionary.name().to_owned();
        hints.push((found.evidence(), Hint::OtherDictionary { name, example_id: found.ids[0] }));
    }
    // A mirrored marker is often some id of a larger dictionary, so these are weighed against the others.
    let mirrored: Vec<GrayImage> = pictures.iter().map(image::imageops::flip_horizontal).collect();
    let mut inverted = pictures.to_vec();
    inverted.iter_mut().for_each(image::imageops::invert);
    for (altered, hint) in [(mirrored, Hint::Mirrored), (inverted, Hint::Inverted)] {
        let found = Match { dictionary: tried.clone(), ids: ids_in(&altered, tried, config)? };
        hints.extend((!found.ids.is_empty()).then(|| (found.evidence(), hint)));
    }
    Ok(hints.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Hint::NoMarker, |(_, hint)| hint))
}

/// The smallest dictionary of a family that has every id which its largest finds.
fn match_in(names: &[&str], pictures: &[GrayImage], config: &Config) -> Result<Option<Match>> {
    let family = names.iter().map(|name| Dictionary::load(name)).collect::<Result<Vec<_>>>()?;
    let ids = ids_in(pictures, &family[family.len() - 1], config)?;
    if ids.is_empty() {
        return Ok(None);
    }
    let smallest = family.iter().find(|dictionary| ids.iter().all(|id| dictionary.pattern(*id).is_some()));
    Ok(smallest.cloned().map(|dictionary| Match { dictionary, ids }))
}

fn ids_in(pictures: &[GrayImage], dictionary: &Dictionary, config: &Config) -> Result<Vec<u32>> {
    let detector = Detector::new(config, Method::Refined, dictionary.clone());
    let mut ids = Vec::new();
    for picture in pictures {
        ids.extend(detector.detect(picture)?.iter().map(|marker| marker.id));
    }
    Ok(ids)
}
