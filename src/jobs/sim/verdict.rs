//! What a simulation's report says first: how it went, which variant won, and what to do next.

use super::failures;
use super::request::Sweep;
use super::results::{Results, figure};
use crate::math::stats::rate_interval;
use crate::report::{Page, Verdict};
use crate::sim::batch::Batch;

pub fn page(results: &Results) -> Page {
    let title = format!("Simulation: {}", results.request.kind.name());
    let mut page = Page::new(title, results.verdict(), results.headline());
    page.data_label = Some("Simulated".to_owned());
    page.advice = results.advice();
    results.add_facts(&mut page);
    page
}

impl Results<'_> {
    /// The trials, the successes and the contacts of all variants.
    fn counts(&self) -> (usize, usize, u64) {
        let successes = self.batches.iter().map(Batch::successes).sum();
        (self.records().count(), successes, self.records().map(|record| record.contacts).sum())
    }

    fn verdict(&self) -> Verdict {
        match self.counts() {
            (_, successes, _) if successes == 0 || !self.meets_requirement() => Verdict::Bad,
            (trials, successes, contacts) if successes < trials || contacts > 0 || self.is_flawed => Verdict::Caution,
            _ => Verdict::Good,
        }
    }

    /// Such as `noise=1 and 2`.
    fn named(&self, batches: &[&Batch]) -> String {
        let key = self.request.sweep.as_ref().map_or("", |sweep| &sweep.key);
        format!("{key}={}", batches.iter().map(|batch| batch.name.as_str()).collect::<Vec<_>>().join(" and "))
    }

    fn winner(&self) -> String {
        let best = self.best();
        let Some(first) = best.first() else { return "No value succeeded.".to_owned() };
        let names = self.named(&best);
        format!(
            "{} {names}: {} of {} trials succeeded, in a median {:.1} s.",
            if best.len() == 1 { "The best is" } else { "A tie of" },
            first.successes(),
            first.records.len(),
            first.seconds_to_succeed().unwrap_or_default()
        )
    }

    fn headline(&self) -> String {
        let (trials, successes, contacts) = self.counts();
        let contacts = format!("{contacts} contact{}", if contacts == 1 { "" } else { "s" });
        let [low, high] = rate_interval(successes, trials).map(|bound| bound * 100.0);
        let headline = match &self.batches[0].records[0].outcome {
            Err(failure) if self.is_single => format!("The trial failed ({}), with {contacts}.", failure.name()),
            Ok(()) if self.is_single => format!("The trial succeeded, with {contacts}."),
            _ if self.batches.len() > 1 => {
                format!("{} Over all values, {successes} of {trials} did, with {contacts}.", self.winner())
            }
            _ => format!(
                "{successes} of {trials} trials succeeded (95% interval {low:.1} to {high:.1}%), with {contacts}."
            ),
        };
        let short: Vec<&Batch> = self.batches.iter().filter(|batch| self.falls_short(batch)).collect();
        let required = figure(self.request.require.map(|floor| floor * 100.0));
        match self.batches {
            _ if short.is_empty() => headline,
            [_] => format!("{headline} That is below the required {required}%."),
            _ => format!("{headline} Below the required {required}%: {}.", self.named(&short)),
        }
    }

    /// How to run one variant of a sweep alone. The user's own controller has no flag among the swept ones.
    fn flags_for(&self, batch: &Batch, sweep: &Sweep) -> String {
        let has_own_controller = self.batches.iter().any(|batch| batch.flag.is_none());
        let own = if has_own_controller { " and your own controller" } else { "" };
        match &batch.flag {
            Some(flag) => format!(", and `{flag}` in place of `{}`{own},", sweep.flag),
            None => format!(", and no `{}`,", sweep.flag),
        }
    }

    fn advice(&self) -> Vec<String> {
        let trials = || self.batches.iter().flat_map(|batch| batch.records.iter().map(move |record| (batch, record)));
        let failed = trials().find(|(_, record)| record.outcome.is_err());
        let mut advice = Vec::new();
        if self.is_flawed {
            advice.push("Mend the set-up first, as the warning says.".to_owned());
        }
        advice.push(match failed.or_else(|| trials().find(|(_, record)| record.contacts > 0)) {
            Some((_, record)) if self.is_single => match &record.outcome {
                Err(failure) => failures::advice(&self.request.kind, failure, self.cause.as_deref()),
                Ok(()) => "Press W in the report's player to see where the robot touched something.".to_owned(),
            },
            Some((batch, record)) => {
                let variant = self.request.sweep.as_ref().map(|sweep| self.flags_for(batch, sweep));
                format!(
                    "Watch what went wrong: the same command with `--seed {} --trials 1`{} plays that trial.",
                    record.seed,
                    variant.unwrap_or_default()
                )
            }
            None if self.is_single => "One trial proves little; --trials 100 gives a success rate.".to_owned(),
            None if self.batches.len() > 1 => "No trial failed; more --trials may set the values apart.".to_owned(),
            None => "`--level harsh` or a higher --noise shows how much margin there is.".to_owned(),
        });
        advice
    }
}
