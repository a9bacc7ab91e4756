//! Input past a stated limit is refused without the memory that reading it would take.

use crate::support::{BINARY, Bench};
use std::process::Command;

/// One command for each kind of text file, with `FILE` for its name.
const READERS: &[&str] = &[
    "config --robot FILE",
    "sim maze --map FILE",
    "sim water --plants FILE",
    "plan FILE",
    "info FILE",
    #[cfg(feature = "vision")]
    "eval-markers FILE",
    #[cfg(feature = "vision")]
    "eval-markers --camera FILE",
];

fn assert_refused_under_a_memory_cap(bench: &Bench, file: &str) {
    for reader in READERS {
        let command = format!("ulimit -v 1000000; exec '{BINARY}' {}", reader.replace("FILE", file));
        let output = Command::new("sh")
            .args(["-c", &command])
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(bench.path(""))
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains(file),
            "{reader} on {file}: {}, {message}",
            output.status
        );
    }
}

#[test]
fn a_file_of_four_gigabytes_is_refused() {
    let bench = Bench::new();
    for file in ["huge.toml", "huge.yaml", "huge.csv"] {
        // A sparse file takes no room on the disk.
        std::fs::File::create(bench.path(file)).unwrap().set_len(4 << 30).unwrap();
        assert_refused_under_a_memory_cap(&bench, file);
    }
}

#[test]
fn deep_nesting_and_exploding_aliases_are_refused() {
    let bench = Bench::new();
    bench.write("deep.toml", format!("a = {}", "[".repeat(200_000)));
    bench.write("deep.yaml", format!("image: {}", "[".repeat(200_000)));
    bench.write("deep.xml", format!("<?xml version=\"1.0\"?>\n<opencv_storage>{}", "<a>".repeat(200_000)));
    let level = |depth: usize| format!("a{depth}: &a{depth} [{}]\n", format!("*a{}, ", depth - 1).repeat(10));
    bench.write("aliases.yaml", (1..12).fold("image: &a0 [x]\n".to_owned(), |text, depth| text + &level(depth)));
    for file in ["deep.toml", "deep.yaml", "deep.xml", "aliases.yaml"] {
        assert_refused_under_a_memory_cap(&bench, file);
    }
}
