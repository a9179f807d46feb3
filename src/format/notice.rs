//! Laying a notice out: wrapped at words, centred, and in pages.

use super::text::{self, TextStream, Token};
use crate::model::Size;

/// What was written, with escapes gone, single spaces, and no blank line at either end.
pub fn clean(bytes: &[u8]) -> String {
    let (mut stream, mut text) = (TextStream::default(), String::new());
    let mut take = |token| match token {
        Token::Put(character) => text.push(character),
        Token::Amend(character) => {
            text.pop();
            text.push(character);
        }
        Token::Newline | Token::Return | Token::FormFeed => text.push('\n'),
        Token::Tab | Token::Column(_) | Token::Across(_) => text.push(' '),
        Token::Backspace
        | Token::Row(_)
        | Token::Down(_)
        | Token::EraseInRow(_)
        | Token::EraseInScreen(_) => {}
    };
    stream.feed(bytes, &mut take);
    stream.finish(&mut take);
    let lines: Vec<_> = text
        .trim()
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    lines.join("\n")
}

/// A word that is longer than a row is cut.
pub fn wrap(line: &str, columns: usize) -> Vec<String> {
    let (mut rows, mut row) = (Vec::new(), String::new());
    for word in line.split_whitespace() {
        if !row.is_empty() && text::width(&row) + 1 + text::width(word) > columns {
            rows.push(std::mem::take(&mut row));
        }
        row.extend((!row.is_empty()).then_some(' '));
        let mut rest = word;
        while let (start, end) = text::split_at_width(rest, columns)
            && !end.is_empty()
        {
            rows.push(start.into());
            rest = end;
        }
        row += rest;
    }
    rows.push(row);
    rows
}

/// The rows of each page, for [`clean`] text.
pub fn pages(text: &str, size: Size) -> Vec<Vec<String>> {
    let rows: Vec<_> = text
        .lines()
        .flat_map(|line| wrap(line, size.columns))
        .collect();
    let page = |rows: &[String]| {
        let centred =
            |row: &String| " ".repeat(size.columns.saturating_sub(text::width(row)) / 2) + row;
        let above = vec![String::new(); (size.rows - rows.len()) / 2];
        above.into_iter().chain(rows.iter().map(centred)).collect()
    };
    rows.chunks(size.rows)
        .filter(|rows| rows.iter().any(|row| !row.is_empty()))
        .map(page)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_wrapped_centred_and_paged() {
        let text = clean(b"\n\x1B[1mBackup\x1B[m  of\t/var/lib/postgres failed\r\n");
        assert_eq!(
            pages(&text, Size::new(10, 3)),
            [
                vec!["Backup of", "/var/lib/p", " ostgres"],
                vec!["", "  failed"]
            ]
        );
    }
}
