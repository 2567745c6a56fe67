//! Seeded mutations of the samples, for the readers and for the planners behind them.
//!
//! Each test runs a fixed number of cases. With `JOULE_FUZZ_SECONDS`, each runs for that long
//! instead, from the case `JOULE_FUZZ_FIRST`. A case that kills the process leaves its files in a
//! temporary folder named `joule-fuzz-*`.

mod geotiff;
mod mutate;
mod plans;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Instant;

use rand::SeedableRng;

use super::{Folder, READERS};

type Random = rand_xoshiro::Xoshiro256PlusPlus;

const MOST_FAILURES: usize = 12;

impl Folder {
    /// Writes what `make` gives to the file `name`, and has `read` say whether it was accepted.
    /// Fails on a panic, and unless both answers occur: else the mutations test nothing.
    fn fuzz(
        &self,
        name: &str,
        cases: u64,
        make: impl Fn(&mut Random) -> Vec<u8>,
        read: impl Fn(&Path) -> bool,
    ) {
        let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
        let (seconds, first) = (setting("JOULE_FUZZ_SECONDS"), setting("JOULE_FUZZ_FIRST"));
        let started = Instant::now();
        let goes_on =
            |done| seconds.map_or(done < cases, |most| started.elapsed().as_secs() < most);
        let (mut done, mut accepted, mut failed) = (0, 0, Vec::new());
        while goes_on(done) && failed.len() < MOST_FAILURES {
            let case = first.unwrap_or(0) + done;
            let input = make(&mut Random::seed_from_u64(case));
            let (path, began) = (self.write(name, &input), Instant::now());
            let outcome = catch_unwind(AssertUnwindSafe(|| read(&path)));
            let took_s = began.elapsed().as_secs();
            if outcome.is_err() || took_s > 0 {
                println!("{name}, case {case}, {took_s} s: {}", input.escape_ascii());
            }
            match outcome {
                Ok(was_accepted) => accepted += u64::from(was_accepted),
                Err(_) => failed.push(case),
            }
            done += 1;
        }
        println!("{name}: {done} cases, {accepted} accepted");
        assert!(failed.is_empty(), "{name}: cases {failed:?} failed");
        assert!(0 < accepted && accepted < done, "{name}: {accepted} of {done} were accepted");
    }
}

#[test]
fn every_reader() {
    for reader in &READERS {
        let (folder, sample) = (Folder::new(), (reader.sample)());
        assert!((reader.read)(&folder.write(reader.name, &sample)), "{}", reader.name);
        let make = |random: &mut Random| match str::from_utf8(&sample) {
            Ok(text) if !text.contains('\0') => mutate::words(random, text),
            _ => mutate::bytes(random, sample.clone()),
        };
        folder.fuzz(reader.name, 300, make, reader.read);
    }
}
