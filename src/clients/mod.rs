//! Programs that use only the mounted files. If one needs something that the files lack, so do scripts.

pub mod ask;
mod held_screen;
pub mod lcdproc;
pub mod mirror;
mod mount;
mod program;
pub mod run;
pub mod screens;

pub use program::{Failure, Result, print, stop_on_signal};
