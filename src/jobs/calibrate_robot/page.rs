//! The report of a robot's calibration.

use super::plots;
use crate::report::{Page, Run, Verdict};
use crate::robot_calibration::quantities::{self, Cure, Sources};
use crate::robot_calibration::{Learnt, Quantity, WELL_MATCHED};
use anyhow::Result;

/// The unknown quantities, by what would find them.
fn open_questions(learnt: &Learnt) -> Vec<(Cure, Vec<String>)> {
    let sensors = &learnt.findings.sensors;
    let sources = Sources {
        odometry: sensors.wheels.is_some(),
        gyro: sensors.gyro.is_some(),
        commands: !learnt.readings.commands.is_empty(),
        markers: learnt.has_sightings,
    };
    let mut questions: Vec<(Cure, Vec<String>)> = Vec::new();
    for quantity in Quantity::ALL.into_iter().filter(|one| learnt.findings.value(*one).is_none()) {
        let cure = quantities::cure(quantity, sources);
        match questions.iter_mut().find(|(other, _)| *other == cure) {
            Some((_, names)) => names.push(quantities::name(quantity)),
            None => questions.push((cure, vec![quantities::name(quantity)])),
        }
    }
    questions.sort_by_key(|(cure, _)| matches!(cure, Cure::Record(_)));
    questions
}

fn verdict(learnt: &Learnt) -> Page {
    let findings = &learnt.findings;
    let questions = open_questions(learnt);
    let changed =
        Quantity::ALL.iter().filter(|one| quantities::difference(**one, findings, &learnt.stated).is_some()).count();
    let counts =
        format!("{} of {} values found, of which {changed} changed", findings.found.len(), Quantity::ALL.len());
    let has_mounting = quantities::MOUNTING.iter().all(|quantity| findings.value(*quantity).is_some());
    let mut page = if findings.sensors.motion.matched_fraction() < WELL_MATCHED {
        Page::new("Robot calibration", Verdict::Caution, format!("Many scans could not be matched: {counts}."))
    } else if has_mounting {
        Page::new("Robot calibration", Verdict::Good, format!("Calibrated: {counts}."))
    } else {
        let verdict = if findings.found.is_empty() { Verdict::Bad } else { Verdict::Caution };
        Page::new("Robot calibration", verdict, format!("This drive does not settle the lidar's mounting: {counts}."))
    };
    page.advise(
        "Pass this run's robot.toml to --robot, and set its [body] to your robot's size, which no drive shows.",
    );
    for (Cure::Drive(cure) | Cure::Record(cure), names) in &questions {
        page.advise(format!("To find {}, {cure}.", names.join(", ")));
    }
    page
}

fn write_values(learnt: &Learnt, run: &Run) -> Result<()> {
    let mut table = run.table("found.csv", &["name", "found", "deviation", "before", "difference", "setting"])?;
    for quantity in Quantity::ALL {
        let shown = |value: f64| quantities::shown(quantity, value);
        let found = learnt.findings.found.get(&quantity);
        let is_number = quantity != Quantity::LidarUpsideDown;
        let difference = quantities::difference(quantity, &learnt.findings, &learnt.stated).filter(|_| is_number);
        table.row(&[
            &quantities::name(quantity),
            &found.map_or("unknown".to_owned(), |found| shown(found.value)),
            &found.filter(|_| is_number).map(|found| shown(found.deviation)).unwrap_or_default(),
            &shown(quantities::stated(quantity, &learnt.stated)),
            &difference.map(shown).unwrap_or_default(),
            &quantities::setting(quantity),
        ])?;
    }
    table.finish()
}

fn add_facts(page: &mut Page, learnt: &Learnt) {
    let findings = &learnt.findings;
    for (quantity, found) in &findings.found {
        let shown = |value: f64| quantities::shown(*quantity, value);
        let uncertainty = if found.deviation > 0.0 { format!(" ± {}", shown(found.deviation)) } else { String::new() };
        let before = quantities::difference(*quantity, findings, &learnt.stated)
            .map(|_| quantities::stated(*quantity, &learnt.stated));
        let was = before.map(|before| format!(" (was {})", shown(before))).unwrap_or_default();
        page.fact(quantities::name(*quantity), format!("{}{uncertainty}{was}", shown(found.value)));
    }
    if let Some(mask) = findings.sensors.mask.as_ref().filter(|mask| !mask.is_empty()) {
        let sectors =
            mask.iter().map(|sector| format!("{:.0}° to {:.0}°", sector.from.to_degrees(), sector.to.to_degrees()));
        page.fact("beams that hit the robot", sectors.collect::<Vec<_>>().join(", "));
    }
}

fn add_remarks(page: &mut Page, learnt: &Learnt) {
    if let Some(sizes) = learnt.wheel_sizes() {
        page.paragraph(format!(
            "If the odometry is worked out with the profile's wheel radius of {:.2} mm and track of {:.1} mm, the true ones \
             are {:.2} mm and {:.1} mm. Correct either those or the scales, not both.",
            1e3 * learnt.stated.wheels.radius,
            1e3 * learnt.stated.drive.track,
            1e3 * sizes.radius,
            1e3 * sizes.track
        ));
    }
    if let Some(seen) = learnt.findings.motors.as_ref().map(|motors| motors.seen) {
        page.paragraph(format!(
            "The robot can do at least {:.2} m/s and {:.2} rad/s. It gained speed at {:.2} m/s², lost it at {:.2} m/s², and \
             changed its turn rate at {:.1} rad/s².",
            seen.speed, seen.turn_rate, seen.acceleration, seen.braking, seen.turn_acceleration
        ));
    }
    let noise = learnt.findings.noise;
    if let Some(((base, fraction), dropouts)) =
        noise.lidar_noise.zip(noise.lidar_noise_fraction).zip(noise.lidar_dropouts)
    {
        page.paragraph(format!(
            "A range's noise is {:.1} mm plus {:.2}% of it, and {:.1}% of the beams on a wall give no return.",
            1e3 * base,
            100.0 * fraction,
            100.0 * dropouts
        ));
    }
}

pub fn page(learnt: &Learnt, run: &Run) -> Result<Page> {
    let mut page = verdict(learnt);
    add_facts(&mut page, learnt);
    plots::add_scans(&mut page, learnt, run)?;
    plots::add_speeds(&mut page, learnt, run)?;
    write_values(learnt, run)?;
    page.table("Every value, beside that of tf or the profile", "found.csv", Quantity::ALL.len());
    add_remarks(&mut page, learnt);
    Ok(page)
}
