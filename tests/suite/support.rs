//! Runs the binaries in a scratch folder, where `tests` leads to the fixtures.

pub mod interpreter;

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder of both binaries.
pub fn binaries() -> PathBuf {
    let folder = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    assert!(
        folder.join("nonterm").exists() && folder.join("nonterm-check").exists(),
        "run the tests with --workspace"
    );
    folder
}

/// The text of a file under `tests`.
pub fn fixture(path: &str) -> String {
    std::fs::read_to_string(root().join("tests").join(path)).unwrap()
}

/// The files of a folder under `tests` with this extension, as paths under `tests`.
pub fn fixtures(folder: &str, extension: &str) -> Vec<String> {
    let names = root()
        .join("tests")
        .join(folder)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut paths: Vec<_> = names
        .filter(|name| name.ends_with(extension))
        .map(|name| format!("{folder}/{name}"))
        .collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

pub struct Scratch(tempfile::TempDir);

pub struct Output {
    script: String,
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(root().join("tests"), folder.path().join("tests")).unwrap();
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a bash script, with the binaries on the PATH.
    pub fn run(&self, script: &str) -> Output {
        let path = format!("{}:{}", binaries().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        // The binaries must find Z3 without cargo's help.
        command
            .args(["-o", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env("PATH", path)
            .env_remove("LD_LIBRARY_PATH");
        let output = command.stdin(Stdio::null()).output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Output { script: script.to_owned(), status: output.status.code().unwrap_or(-1), out, err }
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        let output = self.run(script);
        assert_eq!(output.status, 0, "{output}");
        output.out
    }

    /// What the scripts print, for a snapshot.
    pub fn transcript(&self, scripts: &[impl AsRef<str>]) -> String {
        scripts
            .iter()
            .map(|script| self.run(script.as_ref()).to_string())
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// Whether a tool that the README does not ask for is here. CI installs them all.
    pub fn has(&self, tool: &str) -> bool {
        let is_here = self.run(&format!("command -v {tool}")).status == 0;
        assert!(is_here || std::env::var_os("CI").is_none(), "{tool} is missing");
        if !is_here {
            skipped(&format!("{tool} is not installed"));
        }
        is_here
    }
}

impl fmt::Display for Output {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "$ {}\n{}", self.script, self.out)?;
        self.err.lines().try_for_each(|line| writeln!(out, "! {line}"))?;
        if self.status == 0 { Ok(()) } else { writeln!(out, "exit {}", self.status) }
    }
}

/// Says that the running test is skipped. `eprintln!` would not do, as cargo captures it.
pub fn skipped(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: {reason}\n").as_bytes()).unwrap();
}

pub fn pick<T: Copy>(rng: &mut fastrand::Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// The size of a campaign: `long` if NONTERM_EVIDENCE is set, or a tenth of that if it says so.
pub fn size(quick: usize, long: usize) -> usize {
    match std::env::var("NONTERM_EVIDENCE").as_deref() {
        Ok("tenth") => quick.max(long / 10),
        Ok(_) => long,
        Err(_) => quick,
    }
}
