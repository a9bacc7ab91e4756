//! Cut and corrupted logs give what can be saved, and say what is lost.

use crate::support::{Bench, log_fixture, number, warns};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use robot_cli::Profile;
use robot_cli::jobs::{Config, Context, Status, info};

const LOGS: [&str; 10] = [
    "plain.bag",
    "bz2.bag",
    "lz4.bag",
    "killed.bag.active",
    "plain.mcap",
    "unchunked.mcap",
    "zstd.mcap",
    "ros1-lz4.mcap",
    "sqlite/sqlite.db3",
    "zstd-file/zstd-file.db3.zstd",
];
const MESSAGES: u64 = 15 + 30 + 6 + 3;

fn bytes_of(log: &str) -> Vec<u8> {
    std::fs::read(log_fixture(log)).unwrap()
}

/// How many messages are read from `bytes`, and whether the user is told that all is not well. In process, for speed.
fn read(bytes: &[u8]) -> (u64, bool) {
    let bench = Bench::new();
    bench.write("log", bytes);
    let config = Config::new(Profile::load("fenrir").unwrap()).unwrap();
    let context = Context { config, is_robot_named: false, seed: 0, out: None, force: false };
    let Ok(finished) = info::run(&[bench.path("log")], &context) else { return (0, true) };
    let count =
        finished.summary["topics"].as_array().unwrap().iter().map(|topic| topic["count"].as_u64().unwrap()).sum();
    (count, finished.status == Status::InputLost || warns(&finished.summary, &["never closed"]))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_cut_is_never_silent_and_a_later_cut_never_saves_less(log in 0..LOGS.len(), earlier in 0.0..1.0f64, later in 0.0..1.0f64) {
        let bytes = bytes_of(LOGS[log]);
        let [(fewer, _), (more, is_told)] = [earlier * later, later].map(|share| read(&bytes[..(bytes.len() as f64 * share) as usize]));
        prop_assert!(fewer <= more && (more == MESSAGES || is_told), "{fewer} and {more} of {}", LOGS[log]);
    }

    #[test]
    fn corruption_never_panics_or_invents_messages(log in 0..LOGS.len(), place in 0.0..1.0f64, rubbish: Vec<u8>) {
        let mut bytes = bytes_of(LOGS[log]);
        let start = (bytes.len() as f64 * place) as usize;
        bytes[start..].iter_mut().zip(rubbish).for_each(|(byte, rubbish)| *byte = rubbish);
        prop_assert!(read(&bytes).0 <= MESSAGES);
    }
}

#[test]
fn a_cut_log_replays_its_start_and_exits_with_3() {
    let bench = Bench::new();
    for log in ["plain.bag", "lz4.bag", "killed.bag.active", "plain.mcap", "sqlite/sqlite.db3"] {
        let bytes = bytes_of(log);
        let length = bytes.len() * if log.ends_with("db3") { 9 } else { 6 } / 10;
        bench.write("cut", &bytes[..length]);
        let summary = bench.summary_with_code(&["replay", "cut"], 3);
        assert!(
            (3..15).contains(&summary["scans"].as_u64().unwrap())
                && warns(&summary, &["cut", "lost", &length.to_string()]),
            "{log}: {}",
            summary["warnings"]
        );
    }
}

#[test]
fn what_follows_a_hole_is_still_read() {
    let bench = Bench::new();
    for log in ["plain.bag", "bz2.bag", "plain.mcap", "unchunked.mcap", "zstd.mcap", "sqlite/sqlite.db3"] {
        let mut bytes = bytes_of(log);
        let (start, length) =
            if log.ends_with("db3") { (bytes.len() - 3 * 4096, 4096) } else { (bytes.len() * 11 / 20, 600) };
        bytes[start..start + length].fill(0);
        bench.write("holed", &bytes);
        let summary = bench.summary_with_code(&["replay", "holed"], 3);
        assert!(summary["duration"] == 2.9 && number(&summary["imu_samples"]) > 15.0, "{log}: {}", summary["warnings"]);
    }
}

#[test]
fn a_declared_length_past_the_limit_is_refused() {
    let bench = Bench::new();
    bench.write("huge.mcap", [&b"\x89MCAP0\r\n\x03"[..], &(1u64 << 40).to_le_bytes(), &[0; 64]].concat());
    bench.refuses(&["info", "huge.mcap"], 1, &["huge.mcap", "limit of 256 MiB"]);
    bench.write("bomb.gz", {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut packer, &[&b"t,gyro_z\n"[..], &vec![b'1'; 2 << 20]].concat()).unwrap();
        packer.finish().unwrap()
    });
    bench.refuses(&["info", "bomb.gz"], 1, &["line 2", "limit of 1 MiB"]);
}
