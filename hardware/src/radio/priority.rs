//! Real-time scheduling, which keeps other programs from delaying a subframe.

use std::io;

/// What a thread does. Both rank below the kernel's interrupt threads, which are at 50.
#[derive(Debug, Clone, Copy)]
pub enum Priority {
    /// Anything that can wait.
    Ordinary = 0,
    /// The slot work of the stations.
    SlotWork = 40,
    /// Moves samples to or from a device.
    Streaming = 45,
}

impl Priority {
    /// Gives the calling thread this priority.
    pub fn assume(self) -> io::Result<()> {
        let policy = match self {
            Self::Ordinary => libc::SCHED_OTHER,
            Self::SlotWork | Self::Streaming => libc::SCHED_FIFO,
        };
        // SAFETY: `sched_param` is plain integers, and the thread named is the running one.
        let error = unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = self as i32;
            libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters)
        };
        match error {
            0 => Ok(()),
            error => Err(io::Error::from_raw_os_error(error)),
        }
    }
}

/// Brings the process's memory in and keeps it there, so that no subframe waits for the disk.
/// Later allocations are left alone: locking them would make them fail at the user's limit.
pub fn lock_memory() -> io::Result<()> {
    // SAFETY: it changes no memory's contents.
    match unsafe { libc::mlockall(libc::MCL_CURRENT) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
