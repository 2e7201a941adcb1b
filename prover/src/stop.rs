//! The signal that ends all threads of one search, also inside Z3.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;
use z3::{Context, ContextHandle};

#[derive(Default)]
pub(crate) struct Stop {
    is_set: AtomicBool,
    /// The Z3 context of each thread that has one.
    contexts: Mutex<Vec<(ThreadId, ContextHandle<'static>)>>,
}

/// Keeps a thread's Z3 context alive for as long as [`Stop`] can reach it.
pub(crate) struct Registration {
    stop: Arc<Stop>,
    _context: Box<Context>,
}

impl Stop {
    pub fn is_set(&self) -> bool {
        self.is_set.load(Ordering::Relaxed)
    }

    /// Sets the signal and interrupts Z3. A query that is just starting needs a second call.
    pub fn set(&self) {
        self.is_set.store(true, Ordering::Relaxed);
        self.contexts().iter().for_each(|(_, handle)| handle.interrupt());
    }

    pub fn interrupts(self: &Arc<Self>, context: Context) -> Registration {
        let context = Box::new(context);
        // SAFETY: the handle borrows the boxed context, which does not move. `Registration::drop`
        // removes the handle, under the lock that every use of it holds, before the box is freed.
        let handle = unsafe {
            std::mem::transmute::<ContextHandle<'_>, ContextHandle<'static>>(context.handle())
        };
        self.contexts().push((std::thread::current().id(), handle));
        Registration { stop: self.clone(), _context: context }
    }

    fn contexts(&self) -> MutexGuard<'_, Vec<(ThreadId, ContextHandle<'static>)>> {
        self.contexts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.stop.contexts().retain(|(thread, _)| *thread != std::thread::current().id());
    }
}
