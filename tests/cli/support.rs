//! Running the binary in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};

/// A file of the public corpus. Tests that call this carry `#[ignore = "needs ROBOT_CLI_CORPUS"]`.
pub fn corpus(name: &str) -> String {
    let root = std::env::var("ROBOT_CLI_CORPUS").expect("ROBOT_CLI_CORPUS names the corpus folder");
    std::path::absolute(Path::new(&root).join(name)).unwrap().display().to_string()
}

/// A file of this repository, such as `fixtures/logs/plain.bag`.
pub fn project_file(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_robot-cli");

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A scratch folder in which commands run.
pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run_with_input(&self, arguments: &[&str], input: &str) -> Outcome {
        let output = assert_cmd::Command::new(BINARY)
            .args(arguments)
            .current_dir(self.0.path())
            .write_stdin(input)
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        self.run_with_input(arguments, "")
    }

    /// What a command that must succeed prints.
    pub fn printed(&self, arguments: &[&str]) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, Some(0), "{arguments:?}: {}", outcome.stderr);
        outcome.stdout
    }

    /// The summary of a command that must end with `code`.
    pub fn summary_with_code(&self, arguments: &[&str], code: i32) -> Value {
        let outcome = self.run(&[arguments, &["--json"]].concat());
        assert_eq!(outcome.code, Some(code), "{arguments:?}: {}", outcome.stderr);
        serde_json::from_str(&outcome.stdout).unwrap()
    }

    /// The summary of a command that must succeed.
    pub fn summary(&self, arguments: &[&str]) -> Value {
        self.summary_with_code(arguments, 0)
    }

    /// Asserts that a command ends with `code` and a message that has all of `words`.
    pub fn refuses(&self, arguments: &[&str], code: i32, words: &[&str]) {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, Some(code), "{arguments:?}: {outcome:?}");
        assert!(words.iter().all(|word| outcome.stderr.contains(word)), "{words:?} not all in: {}", outcome.stderr);
    }
}

/// A file of `fixtures/logs`. Most hold the same three seconds of a drive, which `scripts/corridor_log.py` describes.
pub fn log_fixture(name: &str) -> String {
    project_file(&format!("fixtures/logs/{name}"))
}

/// The numbers in one column of a table with no quoted cells; NaN for an empty cell.
pub fn column(table: &str, name: &str) -> Vec<f64> {
    let index = table.lines().next().unwrap().split(',').position(|column| column == name).unwrap();
    table.lines().skip(1).map(|row| row.split(',').nth(index).unwrap().parse().unwrap_or(f64::NAN)).collect()
}

/// Fails on a missing field. Compared as an `Option`, that would be less than any number and equal to another.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Whether a `commands.csv` ever asks for motion. Two tables of zeros are equal whatever the controller does.
pub fn commands_motion(commands: &str) -> bool {
    ["v", "w"].iter().flat_map(|name| column(commands, name)).any(|speed| speed.abs() > 0.0)
}

/// Whether one of a summary's warnings has all of `words`.
pub fn warns(summary: &Value, words: &[&str]) -> bool {
    summary["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .any(|warning| words.iter().all(|word| warning.as_str().unwrap().contains(word)))
}

/// What a script prints, run by the Python that has the other tools. `make test` installs it.
pub fn python(script: &str, arguments: &[&Path]) -> String {
    let output = std::process::Command::new(project_file(".venv/bin/python"))
        .arg("-c")
        .arg(script)
        .args(arguments)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
