#![no_main]

use joule_nav::fuzz;
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(init: fuzz::write_corpus("fuzz/corpus/readers".as_ref()), |input: &[u8]| -> Corpus {
    if fuzz::read(input) { Corpus::Keep } else { Corpus::Reject }
});
