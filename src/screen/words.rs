//! Greek and Cyrillic on a text module, where a word is wholly in its own letters or wholly romanised.

use super::marquee::GAP;
use super::romanise::{is_greek_or_cyrillic, romanise};
use std::ops::Range;

/// A row, or the whole line of a marquee and where the glass is in it.
pub struct Line {
    pub characters: Vec<char>,
    pub offset: Option<usize>,
}

impl Line {
    /// The runs of letters that have any Greek or Cyrillic in them.
    pub fn words(&self) -> Vec<Range<usize>> {
        let (mut words, mut start) = (Vec::new(), 0);
        for run in self
            .characters
            .chunk_by(|a, b| a.is_alphabetic() == b.is_alphabetic())
        {
            words.extend(
                run.iter()
                    .any(|&letter| is_greek_or_cyrillic(letter))
                    .then_some(start..start + run.len()),
            );
            start += run.len();
        }
        words
    }

    /// What each character becomes when the words at `romanised` are, with at most `most` letters for each.
    fn respelt(&self, romanised: &[Range<usize>], most: usize) -> Vec<String> {
        let mut spellings: Vec<_> = self.characters.iter().map(char::to_string).collect();
        for index in romanised
            .iter()
            .cloned()
            .flatten()
            .filter(|&index| is_greek_or_cyrillic(self.characters[index]))
        {
            let mut spelling = romanise(self.characters[index].into());
            // `ЖУК` is `ZHUK`, and `Жук` is `Zhuk`.
            let beside = [index.wrapping_sub(1), index + 1].map(|index| self.characters.get(index));
            if self.characters[index].is_uppercase()
                && beside.iter().flatten().any(|c| c.is_uppercase())
            {
                spelling.make_ascii_uppercase();
            }
            spelling.truncate(most);
            spellings[index] = spelling;
        }
        spellings
    }

    /// The row on the glass. Longer spellings push what follows them to the right, into any spare
    /// spaces. In a row that has too few, each letter gets only the first of its spelling.
    pub fn row(&self, romanised: &[Range<usize>], columns: usize) -> Vec<char> {
        let spellings = self.respelt(romanised, usize::MAX);
        if let Some(offset) = self.offset {
            let line = spellings
                .iter()
                .map(String::as_str)
                .chain([" "; GAP])
                .cycle();
            return line
                .skip(offset)
                .flat_map(str::chars)
                .take(columns)
                .collect();
        }
        let mut row = Vec::new();
        for (index, spelling) in spellings.iter().enumerate() {
            let is_spare = spelling == " " && row.last() == Some(&' ') && row.len() > index;
            row.extend(spelling.chars().filter(|_| !is_spare));
        }
        if row.iter().skip(columns).any(|&character| character != ' ') {
            row = self.respelt(romanised, 1).concat().chars().collect();
        }
        row.resize(columns, ' ');
        row
    }
}
