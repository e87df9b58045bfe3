//! Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// `timeout` and some shells deliver one request twice, so a repeat counts only after this long.
const ECHO: Duration = Duration::from_secs(1);

/// Whether a signal has asked the work to stop, and which.
#[derive(Clone)]
pub(crate) struct Signals {
    stop: Arc<AtomicBool>,
    number: Arc<AtomicUsize>,
}

impl Signals {
    pub(crate) fn new() -> Self {
        // Past a limit on file sizes a write then fails with its reason, and does not end the process.
        #[cfg(unix)]
        let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        Self { stop: Arc::default(), number: Arc::default() }
    }

    /// Set by the first signal.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        self.stop.clone()
    }

    /// From now on a signal only sets the flag. A second Ctrl-C ends the process at once.
    pub(crate) fn catch(&self) -> io::Result<()> {
        let (stop, impatient) = (self.flag(), Arc::new(AtomicBool::new(false)));
        flag::register_conditional_default(SIGINT, impatient.clone())?;
        for signal in [SIGINT, SIGTERM] {
            flag::register_usize(signal, self.number.clone(), signal as usize)?;
            flag::register(signal, self.flag())?;
        }
        thread::Builder::new().spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                thread::sleep(ECHO / 10);
            }
            thread::sleep(ECHO);
            impatient.store(true, Ordering::Relaxed);
        })?;
        Ok(())
    }

    /// As shells report it: 130 after Ctrl-C, and 143 after SIGTERM.
    pub(crate) fn exit_code(&self) -> u8 {
        128 + self.number.load(Ordering::SeqCst) as u8
    }
}
