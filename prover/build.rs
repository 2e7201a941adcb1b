//! Finds Z3's library: in `NONTERM_Z3_DIR`, on the system, or in its Python wheel.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

const WHEEL_VERSION: &str = "5.4.1.0";
const OLDEST_VERSION: &str = "4.13.3";

const HELP: &str = "\
Nonterm's prover needs Z3 4.13.3 or later. Do one of these:
  - install Python 3 with pip, so that the build can fetch Z3's wheel;
  - install Z3's development package and pkg-config;
  - set NONTERM_Z3_DIR to a folder that holds libz3;
  - build with `--features vendored`, which needs cmake and a C++ compiler.
The checker needs none of them: cargo build --release -p nonterm-checker";

fn main() {
    println!("cargo::rerun-if-changed=fetch_z3.py");
    println!("cargo::rerun-if-env-changed=NONTERM_Z3_DIR");
    println!("cargo::rerun-if-env-changed=XDG_DATA_HOME");
    if env::var_os("CARGO_FEATURE_VENDORED").is_some() || env::var_os("DOCS_RS").is_some() {
        return;
    }
    if let Err(cause) = locate().and_then(|folder| link(&folder)) {
        eprintln!("{cause}\n\n{HELP}");
        std::process::exit(1);
    }
}

fn locate() -> Result<PathBuf, String> {
    if let Some(folder) = env::var_os("NONTERM_Z3_DIR") {
        return std::path::absolute(folder).map_err(|e| format!("NONTERM_Z3_DIR: {e}"));
    }
    let recent = format!("z3 >= {OLDEST_VERSION}");
    output(Command::new("pkg-config").args(["--variable=libdir", &recent])).or_else(|_| {
        // Not under target/, since an installed binary must outlive its build.
        let data = env::var_os("XDG_DATA_HOME").filter(|d| !d.is_empty()).map(PathBuf::from);
        let data = data.or_else(|| Some(env::home_dir()?.join(".local/share")));
        let folder =
            data.ok_or("there is no home folder")?.join(format!("nonterm/z3-{WHEEL_VERSION}"));
        if !folder.exists() {
            output(Command::new("python3").arg("fetch_z3.py").arg(WHEEL_VERSION).arg(&folder))?;
        }
        Ok(folder)
    })
}

fn output(command: &mut Command) -> Result<PathBuf, String> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|e| format!("cannot run {name}: {e}"))?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into_owned());
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}

fn link(folder: &Path) -> Result<(), String> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let entries = folder.read_dir().map_err(|e| format!("{}: {e}", folder.display()))?;
    let libraries: Vec<_> = entries
        .flatten()
        .filter(|e| e.file_name().to_string_lossy().starts_with("libz3."))
        .collect();
    if libraries.is_empty() {
        return Err(format!("there is no libz3 in {}", folder.display()));
    }
    // Cargo shows libraries in OUT_DIR to `cargo run` and `cargo test` of dependent crates too.
    // The second name cannot be mistaken for an old system Z3 earlier in the search path.
    for (library, alias) in libraries.iter().flat_map(|l| [(l, "libz3"), (l, "libnonterm_z3")]) {
        let link = out.join(library.file_name().to_string_lossy().replace("libz3", alias));
        _ = std::fs::remove_file(&link);
        std::os::unix::fs::symlink(library.path(), &link)
            .map_err(|e| format!("{}: {e}", link.display()))?;
        println!("cargo::rerun-if-changed={}", library.path().display());
    }
    let is_mac = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos");
    let beside_binary = if is_mac { "@loader_path" } else { "$ORIGIN" };
    println!("cargo::rustc-link-search=native={}", out.display());
    println!("cargo::rustc-link-lib=nonterm_z3");
    println!("cargo::rustc-link-arg=-Wl,-rpath,{beside_binary}");
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    println!("cargo::metadata=lib_dir={}", folder.display());
    Ok(())
}
