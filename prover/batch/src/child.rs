//! Runs one process under limits on time and memory.

use std::io::{self, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// How long a pipe may stay open after the child has ended, held by a process that it started.
const LINGER: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Exited(i32),
    Signalled(i32),
    OutOfTime,
    OutOfMemory,
}

pub(crate) struct Finished {
    pub end: End,
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub seconds: f64,
    pub memory_mb: u64,
}

pub(crate) fn run(command: &mut Command, time: Duration, memory_mb: u64) -> io::Result<Finished> {
    // Pipes, unlike files, lose nothing on a full disk.
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    #[cfg(target_os = "linux")]
    // SAFETY: `prctl` is safe to call between fork and exec. It ends the child with this process.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    let start = Instant::now();
    let mut child = command.spawn()?;
    let readers = [drain(child.stdout.take()), drain(child.stderr.take())];
    let mut stopped = None;
    let (status, peak_mb) = loop {
        if let Some(ended) = reap(child.id())? {
            break ended;
        } else if stopped.is_none() {
            let is_unread = readers.iter().any(Result::is_err);
            stopped = (start.elapsed() > time || is_unread)
                .then_some(End::OutOfTime)
                .or((resident_mb(child.id()) > memory_mb).then_some(End::OutOfMemory));
            stopped.iter().try_for_each(|_| child.kill())?;
        }
        std::thread::sleep(
            (start.elapsed() / 50).clamp(Duration::from_micros(200), Duration::from_millis(10)),
        );
    };
    let seconds = start.elapsed().as_secs_f64();
    let [stdout, stderr] =
        readers.map(|reader| reader?.recv_timeout(LINGER).map_err(io::Error::other)?);
    let end = stopped.unwrap_or_else(|| {
        status.code().map_or(End::Signalled(status.signal().unwrap_or(0)), End::Exited)
    });
    let stderr = String::from_utf8_lossy(&stderr?).into_owned();
    Ok(Finished { end, stdout: stdout?, stderr, seconds, memory_mb: peak_mb })
}

/// Reads a pipe to its end in another thread, so that the child never blocks on it.
fn drain(pipe: Option<impl Read + Send + 'static>) -> io::Result<Receiver<io::Result<Vec<u8>>>> {
    let (mut pipe, (sender, receiver)) = (pipe.ok_or(io::ErrorKind::BrokenPipe)?, channel());
    std::thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        _ = sender.send(pipe.read_to_end(&mut bytes).map(|_| bytes));
    })?;
    Ok(receiver)
}

/// The status and peak memory of a child, once it has ended.
fn reap(id: u32) -> io::Result<Option<(ExitStatus, u64)>> {
    let mut status = 0;
    // SAFETY: all zeros are a valid `rusage`, and both pointers are to live locals.
    let (result, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(id.cast_signed(), &raw mut status, libc::WNOHANG, &raw mut usage), usage)
    };
    let unit_bits = if cfg!(target_os = "macos") { 20 } else { 10 };
    match result {
        -1 => Err(io::Error::last_os_error()),
        0 => Ok(None),
        _ => Ok(Some((ExitStatus::from_raw(status), usage.ru_maxrss.unsigned_abs() >> unit_bits))),
    }
}

/// Linux only. A limit on address space would not do, since stacks and arenas reserve far more
/// than they use.
fn resident_mb(id: u32) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    kilobytes.unwrap_or(0) >> 10
}
