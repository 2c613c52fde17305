//! The least that reading a file can cost: `floor FILE` counts its `<`, and `floor FILE.gz` only
//! inflates it, with the library that xolap uses.

use std::fs::File;
use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;

fn main() -> io::Result<()> {
    let path = std::env::args().nth(1).ok_or_else(|| io::Error::other("usage: floor FILE"))?;
    let file = File::open(&path)?;
    let count = if path.ends_with(".gz") {
        add_up(MultiGzDecoder::new(io::BufReader::with_capacity(1 << 17, file)), <[u8]>::len)?
    } else {
        add_up(file, |block| memchr::memchr_iter(b'<', block).count())?
    };
    println!("{count}");
    Ok(())
}

fn add_up(mut reader: impl Read, count: impl Fn(&[u8]) -> usize) -> io::Result<usize> {
    let (mut block, mut sum) = (vec![0; 1 << 18], 0);
    loop {
        match reader.read(&mut block)? {
            0 => return Ok(sum),
            length => sum += count(&block[..length]),
        }
    }
}
