//! Numbers as spreadsheets write them.

const MISSING: [&str; 9] = ["", "-", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"];

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing))
}

/// The decimal mark that a cell proves. `1,234` proves none: it may be a thousand and more.
pub fn decimal_mark(cell: &str) -> Option<char> {
    let mark = cell.chars().rfind(|&letter| matches!(letter, '.' | ','))?;
    (!is_grouped(cell, mark) && parse(cell, mark).is_some()).then_some(mark)
}

/// A finite number. The mark that is not the decimal one may part thousands.
pub fn parse(cell: &str, decimal_mark: char) -> Option<f64> {
    let other = if decimal_mark == '.' { ',' } else { '.' };
    let whole = cell.split(decimal_mark).next().unwrap_or(cell);
    let grouped = whole.contains(other) && is_grouped(whole, other);
    let plain = cell.trim_end_matches('%').chars().filter_map(|letter| match letter {
        '\'' | '’' => None,
        _ if letter.is_whitespace() || (grouped && letter == other) => None,
        ',' => Some('.'),
        '−' => Some('-'),
        _ => Some(letter),
    });
    String::from_iter(plain).parse().ok().filter(|value: &f64| value.is_finite())
}

fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '−', '+']).split(mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
    groups.next().is_some_and(|first| leads(first) && digits(first))
        && groups.all(|group| group.len() == 3 && digits(group))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_decimal_mark_settles_what_a_cell_leaves_open() {
        assert_eq!(["0,154", "1.234,5", "2.5"].map(decimal_mark), [',', ',', '.'].map(Some));
        assert_eq!(["1,234", "1.234.567", "12", "a, b"].map(decimal_mark), [None; 4]);
        for (cell, mark, value) in [
            ("1,234", ',', 1.234),
            ("1,234", '.', 1234.0),
            ("1.234,5", ',', 1234.5),
            ("0.25", ',', 0.25),
            ("−1\u{a0}234,5", ',', -1234.5),
            ("1,5E-02", ',', 0.015),
            ("87%", '.', 87.0),
        ] {
            assert_eq!(parse(cell, mark), Some(value), "{cell}");
        }
        assert_eq!(["inf", "1.2.3", "fast"].map(|cell| parse(cell, '.')), [None; 3]);
    }
}
