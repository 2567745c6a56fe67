//! Changes to a valid input at three levels: its bytes, its words, and its tree of values.

use rand::RngExt;
use serde_norway::Value;

use super::Random;

/// None is from 1 to 250 km: a trajectory that long is valid, and takes seconds to write and check.
#[rustfmt::skip]
const NUMBERS: [f64; 26] = [
    0.0, -0.0, -1.0, 0.5, 1.0, 2.0, 8.0, 85.0, 90.0, 100.0, 0.99, 1e-3, 1e-4, 1e-6, 1e-12, 5e-324,
    300.0, 3e5, 1e6, 1e9, -1e9, 1e12, 1e300, f64::MAX, f64::INFINITY, f64::NAN,
];
const COUNTS: [u64; 12] =
    [0, 1, 2, 3, 8, 255, 10_000, 65_535, 1_000_000, (1 << 31) - 1, (1 << 32) - 1, u64::MAX];
#[rustfmt::skip]
const WORDS: [&str; 22] = [
    "", "\n", "\t", "\r", "---\n", "[", "]", "{", "}", "\"", ":", "- ", "#", "&a ", "*a", "!t ", "~",
    "1,5", "1,234", "é", "\u{a0}", "\u{feff}",
];

pub fn pick<T: Clone>(random: &mut Random, from: &[T]) -> T {
    from[random.random_range(0..from.len())].clone()
}

pub fn number(random: &mut Random) -> f64 {
    pick(random, &NUMBERS)
}

/// Binary formats keep their counts and offsets little-endian, at even places.
pub fn bytes(random: &mut Random, mut bytes: Vec<u8>) -> Vec<u8> {
    let at = random.random_range(0..bytes.len());
    let mut overwrite =
        |new: &[u8]| bytes[at & !1..].iter_mut().zip(new).for_each(|(b, n)| *b = *n);
    match random.random_range(0..8) {
        0 | 1 => overwrite(&pick(random, &COUNTS).to_le_bytes()[..pick(random, &[2, 4])]),
        2 => overwrite(&number(random).to_le_bytes()),
        3 => bytes.truncate(at.max(1)),
        4 => bytes.insert(at, random.random()),
        _ => bytes[at] ^= 1 << random.random_range(0..8),
    }
    bytes
}

pub fn words(random: &mut Random, text: &str) -> Vec<u8> {
    let is_gap = |c: char| c.is_whitespace() || "[]{},".contains(c);
    let mut words: Vec<String> = text.split_inclusive(is_gap).map(str::to_owned).collect();
    for _ in 0..random.random_range(1..=3) {
        let at = random.random_range(0..words.len());
        let gap = words[at].trim_start_matches(|c| !is_gap(c));
        words[at] = match random.random_range(0..7) {
            0 => format!("{:?}{gap}", number(random)),
            1 => format!("{}{gap}", pick(random, &COUNTS)),
            2 => pick(random, &WORDS).to_owned() + &words[at],
            3 => words[at].to_uppercase(),
            4 => words[at].repeat(pick(random, &[0, 2, 40])),
            5 => gap.to_owned(),
            _ => pick(random, &words),
        };
    }
    let text = (words.concat() + "\n").into_bytes();
    if random.random_bool(0.2) { bytes(random, text) } else { text }
}

/// Mostly keeps a value's type, so that the change gets past the parser.
pub fn tree(random: &mut Random, value: &mut Value) {
    let deeper = random.random_bool(0.93);
    match value {
        Value::Mapping(keys) if !keys.is_empty() => {
            let key = pick(random, &keys.keys().cloned().collect::<Vec<_>>());
            if deeper { tree(random, &mut keys[key]) } else { drop(keys.remove(key)) }
        }
        Value::Sequence(items) if !items.is_empty() => {
            let at = random.random_range(0..items.len());
            match random.random_range(0..12) {
                0 => items.truncate(at),
                1 => items.push(items[at].clone()),
                2 => items.swap(0, at),
                _ => tree(random, &mut items[at]),
            }
        }
        Value::Number(old) if deeper => {
            *value = match old.as_f64().filter(|_| old.is_f64()) {
                None => pick(random, &COUNTS).into(),
                Some(old) => match random.random_range(0..4) {
                    0 => (old + pick(random, &[-1.0, -0.5, -1e-9, 0.25, 0.5, 1.0])).into(),
                    1 => (old * pick(random, &[-1.0, 1e-3, 0.1, 10.0, 30.0])).into(),
                    _ => number(random).into(),
                },
            }
        }
        Value::Bool(flag) => *flag = !*flag,
        _ if deeper => {}
        _ => *value = pick(random, &[Value::Null, "".into(), Value::Sequence(Vec::new())]),
    }
}
