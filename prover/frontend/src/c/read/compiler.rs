//! Runs the machine's preprocessor, `cc -E`.

use super::error_in;
use super::tokens::{Token, directive, is_marker};
use crate::c::graph::Position;
use crate::{DataModel, Options};
use nonterm_format::{Error, MAX_FILE_BYTES, Source};
use std::io::{ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

const TIME: Duration = Duration::from_secs(10);
/// The words with `__` at both ends that are keywords and attributes, and no macros.
const KEYWORDS: &str = "attribute extension asm inline restrict const volatile signed typeof \
    alignof nothrow leaf noreturn nonnull malloc pure unused func FUNCTION PRETTY_FUNCTION";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    None,
    /// Without a compiler, the directives may still be simple enough.
    Likely,
    Certain,
}

pub fn need(source: &Source, lines: &[Vec<Token>], options: &Options) -> Need {
    let is_predefined = |token: &Token| {
        let inner = token.text.strip_prefix("__").and_then(|rest| rest.strip_suffix("__"));
        token.text == "_Pragma"
            || inner.is_some_and(|inner| !KEYWORDS.split(' ').any(|keyword| keyword == inner))
    };
    let is_directive = |line: &Vec<Token>| directive(line).is_some() && !is_marker(line);
    let is_preprocessed = source.name().ends_with(".i");
    if !options.defines.is_empty() || !options.includes.is_empty() {
        Need::Certain
    } else if is_preprocessed {
        Need::None
    } else if lines.iter().any(|line| is_directive(line) || line.iter().any(is_predefined)) {
        Need::Likely
    } else {
        Need::None
    }
}

/// `None` if there is no compiler, and none may be needed.
pub fn preprocess(
    source: &Source,
    lines: &[Vec<Token>],
    options: &Options,
    need: Need,
) -> Result<Option<String>, Error> {
    let mut command = Command::new("cc");
    // Without these, glibc's headers turn plain calls into tables and checked variants.
    command.args(["-E", "-w", "-x", "c", "-std=gnu17", "-D__NO_CTYPE", "-U_FORTIFY_SOURCE"]);
    command.args((options.data_model == DataModel::Ilp32).then_some("-m32"));
    command.args(options.defines.iter().map(|define| format!("-D{define}")));
    for folder in &options.includes {
        command.arg("-I").arg(Path::new(".").join(folder));
    }
    // The compiler looks for headers beside a file only if it opens that file itself.
    let path = Path::new(source.name());
    let unmarked = without_markers(source.text(), lines);
    let is_on_disk = unmarked.is_none()
        && path.is_file()
        && std::fs::read(path).is_ok_and(|bytes| is_same(&bytes, source.text()));
    if let Some(folder) = path.parent().filter(|_| !is_on_disk) {
        command.arg("-iquote").arg(Path::new(".").join(folder));
    }
    command.arg(if is_on_disk { Path::new(".").join(path) } else { "-".into() });
    command.env("LC_ALL", "C").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = match command.spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound && need == Need::Likely => {
            return Ok(None);
        }
        Err(error) => {
            return Err(source.error(format!("cannot run the preprocessor `cc`: {error}")));
        }
        Ok(child) => child,
    };
    let input = if is_on_disk { "" } else { unmarked.as_deref().unwrap_or(source.text()) };
    finish(child, input, source).map(Some)
}

/// The text with its `#line`s blank, so that lines are counted as they stand. `None` if it has
/// none, or if the program can tell the difference.
fn without_markers(text: &str, lines: &[Vec<Token>]) -> Option<String> {
    let is_plain = |line: &&Vec<Token>| {
        is_marker(line) && line.iter().all(|token| token.spot.at.line == line[0].spot.at.line)
    };
    let mut markers = lines.iter().filter(is_plain).peekable();
    if markers.peek().is_none() || text.contains("__LINE__") || text.contains("__FILE__") {
        return None;
    }
    let (mut kept, mut passed) = (String::new(), 0);
    for line in markers {
        let last = line.last()?;
        kept += text.get(passed..line[0].spot.site?)?;
        passed = last.spot.site? + last.text.len();
    }
    Some(kept + text.get(passed..)?)
}

fn is_same(bytes: &[u8], text: &str) -> bool {
    String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}') == text
}

fn collect(pipe: Option<impl Read + Send + 'static>) -> Receiver<String> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        _ = pipe.map(|pipe| pipe.take(MAX_FILE_BYTES).read_to_end(&mut bytes));
        _ = sender.send(String::from_utf8_lossy(&bytes).into_owned());
    });
    receiver
}

fn finish(mut child: Child, input: &str, source: &Source) -> Result<String, Error> {
    let (stdin, input) = (child.stdin.take(), input.to_owned());
    std::thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
    let (output, messages) = (collect(child.stdout.take()), collect(child.stderr.take()));
    let fits = |text: &String| u64::try_from(text.len()).is_ok_and(|n| n < MAX_FILE_BYTES);
    let Some(text) = output.recv_timeout(TIME).ok().filter(fits) else {
        _ = (child.kill(), child.wait());
        let size = MAX_FILE_BYTES >> 20;
        let message = format!("the preprocessor is over its limit of {TIME:?} or {size} MB");
        return Err(source.error(message));
    };
    if child.wait().is_ok_and(|status| status.success()) {
        return Ok(text);
    }
    let messages = messages.recv_timeout(TIME).unwrap_or_default();
    let first = messages.lines().find(|line| line.contains("error")).unwrap_or("it gave no reason");
    Err(located(first, source)
        .unwrap_or_else(|| source.error(format!("the preprocessor failed: {first}"))))
}

/// Reads `FILE:LINE:COLUMN: error: CAUSE`.
fn located(message: &str, source: &Source) -> Option<Error> {
    let (place, cause) = message.split_once(": ")?;
    let mut parts = place.split(':');
    let (file, line) = (parts.next()?, parts.next()?.parse().ok()?);
    let column = parts.next().and_then(|column| column.parse().ok()).unwrap_or(1);
    let is_own = file == "<stdin>" || Path::new(file) == Path::new(".").join(source.name());
    let mut cause = cause.split_once("error: ")?.1.to_owned();
    if cause.contains("No such file") || cause.contains("not found") {
        cause += "; name its folder with -I";
    }
    Some(error_in(
        source,
        if is_own { source.name() } else { file },
        Position { line, column },
        cause,
    ))
}
