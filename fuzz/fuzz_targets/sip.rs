#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sip_fuzz::read(bytes, sip_parse::Format::Sip));
