//! A read-only line.

use crate::files::file::{File, Node, Traits};
use crate::files::{Display, Result};

/// Gives a number that changes whenever a file's content does.
pub type Version = dyn Fn(&Display) -> u64 + Send + Sync;

struct Fact<F> {
    line: F,
    version: Option<Box<Version>>,
}

impl<F: Fn(&Display) -> Result<String> + Send> File for Fact<F> {
    fn traits(&self) -> Traits {
        Traits::read_only()
    }

    fn content(&self, display: &Display) -> Result<Vec<u8>> {
        let line = (self.line)(display)?;
        Ok(if line.is_empty() { line } else { line + "\n" }.into())
    }

    fn version(&self, display: &Display) -> Option<u64> {
        self.version.as_ref().map(|version| version(display))
    }
}

/// The file reads as `line` and a newline, or as nothing while that is empty.
pub fn fact<T: ToString>(line: impl Fn(&Display) -> T + Send + 'static) -> Node {
    Node::file(Fact {
        line: move |display: &Display| Ok(line(display).to_string()),
        version: None,
    })
}

/// A fact that wakes `poll` when its `version` changes.
pub fn watched_fact(
    line: impl Fn(&Display) -> Result<String> + Send + 'static,
    version: impl Fn(&Display) -> u64 + Send + Sync + 'static,
) -> Node {
    Node::file(Fact {
        line,
        version: Some(Box::new(version)),
    })
}
