//! The kinds of question: their options, their widgets, and what they print.

use crate::clients::{Failure, Result};
use crate::format::{encoding, value};
use crate::widgets::{Address, Confirm, Decimal, Item, List, Number, Text, TextRules, Widget};
use std::ffi::OsString;
use std::io::{IsTerminal, Read, stdin};

const MAX_ITEMS: usize = 1_000_000;
const MAX_INPUT_BYTES: usize = 64 << 20;
const ALPHABET: &str = "a-zA-Z0-9 ._@!#$%&*+,/:;=?\"'()<>[]\\^`{|}~-";
const MAX_ALPHABET: usize = 4096;

#[derive(clap::Subcommand)]
pub enum Kind {
    /// Choose from a list, and print the item
    Menu {
        /// With none, the lines of standard input
        #[arg(value_name = "ITEM")]
        items: Vec<OsString>,
        /// Print the item's number, from 1
        #[arg(long)]
        index: bool,
        /// Tick any number of items, and print a line for each
        #[arg(long)]
        multiple: bool,
    },
    /// Exit 0 for yes and 1 for no, which is the default
    Confirm,
    /// Print a number
    #[command(allow_negative_numbers = true)]
    Number {
        /// The least that can be chosen
        #[arg(long, value_name = "N")]
        min: Option<Decimal>,
        /// The most that can be chosen
        #[arg(long, value_name = "N")]
        max: Option<Decimal>,
        /// What a press adds; the answer has at least as many decimals
        #[arg(long, value_name = "N", default_value = "1")]
        step: Decimal,
    },
    /// Print a line of text
    Text {
        /// In characters
        #[arg(long, value_name = "N", default_value_t = 256, value_parser = clap::value_parser!(u16).range(1..=4096))]
        max_length: u16,
        /// The characters to offer, like 0-9a-f (default: all of ASCII)
        #[arg(long, value_name = "SET", allow_hyphen_values = true)]
        chars: Option<String>,
        /// Mask it on the screen
        #[arg(long)]
        secret: bool,
    },
    /// Print an IPv4 address, with its prefix if the default has one
    Ip,
}

pub struct Menu {
    /// Each item's number and its bytes as they were given.
    given: Vec<(usize, Vec<u8>)>,
    defaults: Vec<String>,
    prints_index: bool,
    is_multiple: bool,
    list: List,
}

pub enum Question {
    Menu(Menu),
    Confirm(Confirm),
    Number(Number),
    Text(Text),
    Address(Address),
}

pub fn decoded(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes).map_or_else(|_| encoding::decode(bytes), String::from)
}

/// The characters of a set like `a-f0-9_`, in its order.
fn alphabet(set: &str) -> std::result::Result<Vec<char>, String> {
    let (written, mut alphabet) = (Vec::from_iter(set.chars()), Vec::new());
    let mut rest = &written[..];
    while let Some(&first) = rest.first() {
        let (last, length) = match *rest {
            [_, '-', last, ..] if first <= last => (last, 3),
            _ => (first, 1),
        };
        for character in (first..=last)
            .filter(|character| !character.is_control())
            .take(MAX_ALPHABET + 1)
        {
            alphabet.extend((!alphabet.contains(&character)).then_some(character));
        }
        rest = &rest[length..];
    }
    match alphabet.len() {
        1..=MAX_ALPHABET => Ok(alphabet),
        _ => Err(format!("--chars takes from 1 to {MAX_ALPHABET} characters")),
    }
}

impl Kind {
    /// Checks the options. A menu's items come with [`Question::load`].
    pub fn prepare(self, defaults: &[OsString]) -> Result<Question> {
        self.question(
            defaults
                .iter()
                .map(|default| decoded(default.as_encoded_bytes()))
                .collect(),
        )
        .map_err(Failure::usage)
    }

    fn question(self, defaults: Vec<String>) -> std::result::Result<Question, String> {
        // An unset variable in a script gives an empty default.
        let default = defaults
            .last()
            .cloned()
            .filter(|default| !default.is_empty());
        Ok(match self {
            Self::Menu { items, .. } if items.is_empty() && stdin().is_terminal() => {
                return Err("name the items, or pipe them in, one a line".into());
            }
            Self::Menu {
                items,
                index,
                multiple,
            } => Question::Menu(Menu {
                given: (1..)
                    .zip(items.into_iter().map(OsString::into_encoded_bytes))
                    .collect(),
                defaults,
                prints_index: index,
                is_multiple: multiple,
                list: List::default(),
            }),
            Self::Confirm => Question::Confirm(Confirm {
                is_yes: match &default.unwrap_or("no".into()).to_lowercase()[..] {
                    "yes" | "y" => true,
                    "no" | "n" => false,
                    other => value::switch(other)
                        .map_err(|_| format!("the default {other:?} is not yes or no"))?,
                },
            }),
            Self::Number { min, max, step } => Question::Number(Number::new(
                default.map(|text| text.parse()).transpose()?,
                min,
                max,
                step,
            )?),
            Self::Text {
                max_length,
                chars,
                secret,
            } => {
                let (default, alphabet) = (
                    default.unwrap_or_default(),
                    alphabet(chars.as_deref().unwrap_or(ALPHABET))?,
                );
                if default.chars().count() > max_length.into()
                    || chars.is_some() && !default.chars().all(|c| alphabet.contains(&c))
                {
                    return Err("the default does not keep to --max-length and --chars".into());
                }
                let rules = TextRules {
                    alphabet,
                    max_length: max_length.into(),
                    mask: secret.then_some('*'),
                    accepts_at_once: false,
                };
                Question::Text(Text::new(&default, rules))
            }
            Self::Ip => Question::Address(default.as_deref().unwrap_or("0.0.0.0").parse()?),
        })
    }
}

/// The lines that are not blank, each with its number.
fn read_items() -> Result<Vec<(usize, Vec<u8>)>> {
    let mut input = Vec::new();
    stdin()
        .take(MAX_INPUT_BYTES as u64 + 1)
        .read_to_end(&mut input)?;
    let too_long = || {
        Failure::about(
            "standard input",
            format!(
                "a menu takes at most {MAX_ITEMS} items and {} MiB",
                MAX_INPUT_BYTES >> 20
            ),
        )
    };
    if input.len() > MAX_INPUT_BYTES {
        return Err(too_long());
    }
    if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0xEF, 0xBB, 0xBF, ..] = input[..] {
        input = encoding::decode(&input).into();
    }
    let lines = input
        .split(|&byte| byte == b'\n')
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    let lines = (1..)
        .zip(lines)
        .filter(|(_, line)| !line.trim_ascii().is_empty());
    match lines.clone().count() {
        0 => Err(Failure::about(
            "standard input",
            "there are no items to choose from",
        )),
        1..=MAX_ITEMS => Ok(lines.map(|(number, line)| (number, line.into())).collect()),
        _ => Err(too_long()),
    }
}

impl Menu {
    /// A default that is not among the items is no mistake: yesterday's choice may have gone.
    fn load(&mut self) -> Result<()> {
        if self.given.is_empty() {
            self.given = read_items()?;
        }
        let mut items: Vec<_> = self
            .given
            .iter()
            .map(|(_, bytes)| Item::new(decoded(bytes)))
            .collect();
        let find = |default: &str| {
            let by_number = default
                .parse::<usize>()
                .ok()
                .and_then(|wanted| self.given.iter().position(|&(number, _)| number == wanted));
            by_number
                .filter(|_| self.prints_index)
                .or_else(|| items.iter().position(|item| item.text == default))
        };
        // The answer of one `--multiple` can be the default of the next.
        let defaults = self.defaults.iter().flat_map(|default| default.lines());
        let mut defaults: Vec<_> = defaults.filter_map(find).collect();
        if self.is_multiple {
            items
                .iter_mut()
                .for_each(|item| item.is_ticked = Some(false));
            defaults
                .drain(..)
                .for_each(|index| items[index].is_ticked = Some(true));
            items.push(Item::new("Done"));
        }
        self.list = List::new(items, defaults.pop().unwrap_or(0));
        Ok(())
    }

    fn answer(&self) -> Vec<u8> {
        let is_chosen = |index: usize| {
            self.list.items[index]
                .is_ticked
                .unwrap_or(index == self.list.chosen)
        };
        let line = |(_, (number, bytes)): (usize, &(usize, Vec<u8>))| match self.prints_index {
            true => format!("{number}\n").into(),
            false => [bytes, &b"\n"[..]].concat(),
        };
        self.given
            .iter()
            .enumerate()
            .filter(|&(index, _)| is_chosen(index))
            .flat_map(line)
            .collect()
    }
}

impl Question {
    pub fn load(&mut self) -> Result<()> {
        if let Self::Menu(menu) = self {
            menu.load()
        } else {
            Ok(())
        }
    }

    pub fn widget(&mut self) -> &mut dyn Widget {
        match self {
            Self::Menu(menu) => &mut menu.list,
            Self::Confirm(widget) => widget,
            Self::Number(widget) => widget,
            Self::Text(widget) => widget,
            Self::Address(widget) => widget,
        }
    }

    /// What to print, or `None` for a no.
    pub fn answer(&self) -> Option<Vec<u8>> {
        let line = |answer: String| Some((answer + "\n").into());
        match self {
            Self::Menu(menu) => Some(menu.answer()),
            Self::Confirm(confirm) => confirm.is_yes.then(Vec::new),
            Self::Number(number) => line(number.answer()),
            Self::Text(text) => line(text.answer()),
            Self::Address(address) => line(address.answer()),
        }
    }
}
