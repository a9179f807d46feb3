//! A read-only line.

use crate::files::file::{File, Node, Traits};
use crate::files::{Display, Result};

struct Fact<F>(F);

impl<F: Fn(&Display) -> String + Send> File for Fact<F> {
    fn traits(&self) -> Traits {
        Traits::read_only()
    }

    fn content(&self, display: &Display) -> Result<Vec<u8>> {
        let line = self.0(display);
        Ok(if line.is_empty() { line } else { line + "\n" }.into())
    }
}

/// The file reads as `line` and a newline, or as nothing while that is empty.
pub fn fact<T: ToString>(line: impl Fn(&Display) -> T + Send + 'static) -> Node {
    Node::file(Fact(move |display: &Display| line(display).to_string()))
}
