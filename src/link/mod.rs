//! Everything that touches a port, a pseudo-terminal, a clock or the disk, and the threads that do.

mod connect;
mod console;
mod consoles;
pub mod decoder;
mod driver;
mod i2c;
mod port;
mod serial;
mod shared;
mod sim_port;
mod state_file;
mod state_format;
mod state_version_1;
mod wait;

pub use connect::{Baud, ConnectError, Connection, Connector, DevicePath, Ending, Patience};
pub use console::Console;
pub use consoles::Consoles;
pub use driver::Driver;
pub use shared::{Shared, Waiter};
pub use sim_port::SimPort;
pub use state_file::{StateFile, runtime_directory};
pub use wait::{Flag, Timer, Waker, now, wait};

/// An I/O error without the "(os error 13)" that says nothing more.
pub fn plainly(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error")
        .next()
        .unwrap_or_default()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// The `stat` line of every process.
pub fn process_stats() -> impl Iterator<Item = String> {
    let processes = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    processes.filter_map(|process| std::fs::read_to_string(process.path().join("stat")).ok())
}
