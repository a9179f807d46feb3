//! Why an operation did not go through.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Not yet: make the same call again after something has happened.
    Pending,
    /// Partly done: let others have a turn, and then make the same call again.
    Unfinished,
    WouldBlock,
    NotFound,
    Exists,
    /// The screen that the file belonged to has been removed.
    Removed,
    /// The file is not for reading, or not for writing.
    Denied,
    NotPermitted,
    Invalid,
    NoSpace,
    TooLarge,
    TooManyHandles,
    /// Too much is waiting to be sent or decoded.
    Backlog,
    /// Too many writes to memory that wears out.
    WornOut,
    Io,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    /// A sentence for the `error` file. Empty where the kind says it all.
    pub reason: String,
}

impl ErrorKind {
    pub fn because(self, reason: impl Into<String>) -> Error {
        Error {
            kind: self,
            reason: reason.into(),
        }
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        kind.because("")
    }
}

/// A parser's complaint.
impl From<String> for Error {
    fn from(reason: String) -> Self {
        ErrorKind::Invalid.because(reason)
    }
}

pub fn disconnected() -> Error {
    ErrorKind::Io.because("the display is disconnected")
}

/// What one operation remembers while it is [`Pending`](ErrorKind::Pending). It starts empty, and
/// each repeat of the call gets the same one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ticket(Option<u64>);

impl Ticket {
    pub fn is_first_call(self) -> bool {
        self.0.is_none()
    }

    /// What `first` gave in the first call.
    pub fn note(&mut self, first: impl FnOnce() -> Result<u64>) -> Result<u64> {
        match self.0 {
            Some(noted) => Ok(noted),
            None => Ok(*self.0.insert(first()?)),
        }
    }
}
