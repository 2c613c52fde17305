use std::io::{Cursor, Write};

use zip::CompressionMethod;

use crate::*;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// `SALES` below a declaration, as `xz` writes it.
const SALES_XZ: &[u8] = include_bytes!("sales.xml.xz");

pub fn zip(method: CompressionMethod, members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default().compression_method(method))
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn compression_is_told_by_content_and_every_member_is_read() {
    let (head, tail) = SALES.as_bytes().split_at(25);
    for compress in [gzip, zstd, bzip2] {
        assert_clean(&run_on([compress(head), compress(b""), compress(tail)].concat(), &[]), 1);
    }
    assert_clean(&run_on(SALES_XZ.repeat(2), &[]), 2);
}

#[test]
fn layers_and_padding_are_taken_off() {
    assert_clean(&run_on([gzip(&zstd(&utf16le(SALES))), vec![0; 5000]].concat(), &[]), 1);
    let endless = (0..5).fold(SALES.into(), |bytes: Vec<u8>, _| gzip(&bytes));
    run_on(endless, &[]).refused(&["a.xml", "compressed more than 4 times"]);
}

#[test]
fn a_cut_off_archive_is_refused_wherever_it_ends() {
    let sales = SALES.as_bytes();
    let zipped = zip(CompressionMethod::Deflated, &[("a.xml", sales)]);
    let archives = [
        ("gzip", gzip(sales)),
        ("zstd", zstd(sales)),
        ("bzip2", bzip2(sales)),
        ("xz", SALES_XZ.into()),
        ("zip", zipped),
    ];
    for (format, archive) in archives {
        for length in [8, archive.len() / 2, archive.len() - 1] {
            run_on(&archive[..length], &[]).refused(&["a.xml", &format!("the {format} archive is cut off")]);
        }
    }
}

#[test]
fn a_damaged_archive_gives_no_result() {
    let mut stored = zip(CompressionMethod::Stored, &[("b.xml", SALES.as_bytes())]);
    let digit = stored.windows(4).position(|bytes| bytes == b"10.5").unwrap();
    stored[digit] = b'9';
    run_on(stored, &[]).refused(&["a.xml/b.xml", "damaged"]);

    let mut gzipped = gzip(SALES.as_bytes());
    let checksum = gzipped.len() - 8;
    gzipped[checksum] ^= 1;
    run_on(gzipped, &[]).refused(&["a.xml", "gzip archive is damaged"]);
}

#[test]
fn what_the_formats_own_tools_accept_is_not_called_damaged() {
    let sales = SALES.as_bytes();
    for compress in [gzip, bzip2] {
        assert_clean(&run_on([&compress(sales)[..], b"\r\n\0\0"].concat(), &[]), 1);
        let outcome = run_on([&compress(sales)[..], b"more than padding"].concat(), &[]);
        assert_eq!(outcome.ok(), totals(1));
        outcome.says(&["warning: a.xml: other bytes follow"]);
        run_on([&compress(sales)[..], &compress(sales)[..1]].concat(), &[]).refused(&["cut off"]);
    }

    // The block's header asks for a dictionary of 1 GiB, and has its own checksum.
    let mut xz = SALES_XZ.to_vec();
    let header = &mut xz[12..12 + (usize::from(SALES_XZ[12]) + 1) * 4];
    let (fields, checksum) = header.split_last_chunk_mut::<4>().unwrap();
    fields[fields.windows(2).position(|filter| filter == [0x21, 1]).unwrap() + 2] = 36;
    let mut sum = flate2::Crc::new();
    sum.update(fields);
    *checksum = sum.sum().to_le_bytes();
    assert_clean(&run_on(xz, &[]), 1);

    let (scratch, zipped) = (scratch(), zip(CompressionMethod::Deflated, &[("b.xml", sales)]));
    for (before, after) in [("PK\x07\x08", ""), ("PK00", ""), ("", "\nsigned"), ("#!/bin/sh\nunzip $0\n", "")]
    {
        scratch.write("a.zip", [before.as_bytes(), &zipped, after.as_bytes()].concat());
        assert_clean(&scratch.on_both(&["q.toml", "a.zip"]), 1);
    }
}

#[test]
fn a_zip_archive_gives_its_xml_members() {
    let sales = SALES.as_bytes();
    let members: [(&str, &[u8]); 5] = [
        ("b.XML", sales),
        ("deep/c.xml.gz", &gzip(sales)),
        ("feed.dat", sales),
        ("__MACOSX/._b.XML", b"\0\x05\x16\x07"),
        ("README", b"Sales for May"),
    ];
    let archive = zip(CompressionMethod::Deflated, &members);
    for outcome in [run_on(&archive, &[]), scratch().piped_on_both(&["q.toml", "-"], &archive)] {
        assert_eq!(outcome.ok(), totals(3));
        outcome.says(&["passed over", "README"]);
    }
    run_on(zip(CompressionMethod::Stored, &members[4..]), &[]).refused(&["a.xml", "no XML files"]);
    let nested = zip(CompressionMethod::Stored, &[members[0], ("inner.zip", &archive)]);
    run_on(nested, &[]).refused(&["a.xml/inner.zip", "unpack"]);
}

#[test]
fn a_folder_or_glob_gives_its_xml_files() {
    let scratch = scratch();
    scratch.write("in [1]/a.xml", SALES);
    scratch.write("in [1]/sub/b.xml.zst", zstd(SALES.as_bytes()));
    scratch.write("in [1]/sub/c.zip", zip(CompressionMethod::Stored, &[("c.xml", SALES.as_bytes())]));
    scratch.write("in [1]/.a.xml", "an editor's copy");
    #[cfg(unix)]
    std::os::unix::fs::symlink(".", scratch.root().join("in [1]/sub/loop")).unwrap();
    assert_clean(&scratch.on_both(&["q.toml", "in [1]"]), 3);
    assert_clean(&scratch.on_both(&["q.toml", "in [1]/*"]), 3);
    assert_clean(&scratch.on_both(&["q.toml", "in [1]/*/?.xml*", "in [1]/a.xml"]), 2);
    scratch.on_both(&["q.toml", "in [1]/*.gz"]).refused(&["*.gz", "no file matches"]);
    scratch.on_both(&["q.toml", "in [1]/a.xlm"]).refused(&["did you mean `in [1]"]);
}

#[test]
fn a_recursive_glob_gives_each_file_once() {
    let scratch = scratch();
    for name in ["in/a.xml", "in/b/a.xml", "in/b/c/a.xml", "in/b.xml", "in/d/a.xml"] {
        scratch.write(name, SALES);
    }
    assert_clean(&scratch.on_both(&["q.toml", "in/**/*"]), 5);
    assert_clean(&scratch.on_both(&["q.toml", "in/**/a.xml"]), 4);
}

#[test]
fn of_several_broken_files_the_first_by_name_is_reported() {
    let scratch = scratch();
    for number in 10..40 {
        scratch.write(&format!("in/{number}.xml"), if number < 17 { SALES } else { "<sales>" });
    }
    scratch.on_both(&["q.toml", "in"]).refused(&["17.xml:1:8"]);
}

#[test]
fn data_that_is_there_twice_gets_a_warning() {
    let scratch = scratch();
    scratch.write("in/a.xml", SALES);
    scratch.write("in/a.xml.gz", gzip(SALES.as_bytes()));
    let outcome = scratch.on_both(&["q.toml", "in"]);
    assert_eq!(outcome.ok(), totals(2));
    outcome.says(&["warning", "a.xml.gz", "both are counted"]);
    scratch.write("in.zip", zip(CompressionMethod::Stored, &[("a.xml", SALES.as_bytes())]));
    scratch.on_both(&["q.toml", "in.zip", "in/a.xml"]).says(&["in.zip/a.xml", "both are counted"]);
}

#[test]
fn a_pipe_is_read_twice_when_it_holds_the_links() {
    let scratch = scratch();
    assert_clean(&scratch.piped_on_both(&["q.toml", "-"], &gzip(SALES.as_bytes())), 1);
    scratch.write(
        "q.toml",
        format!("{QUERY}[[dimensions.topic.links]]\neach = '//link'\nchild = '@of'\nparent = '.'"),
    );
    let linked = SALES.replace("</sales>", "<link of='Café'>Drinks</link></sales>");
    for name in ["-", if cfg!(unix) { "/dev/stdin" } else { "-" }] {
        assert!(
            scratch
                .piped_on_both(&["q.toml", name], linked.as_bytes())
                .ok()
                .contains("\nDrinks,topic,10.5\n")
        );
    }
}

#[test]
fn what_is_not_xml_is_named_for_what_it_is() {
    let mut tar = b"a.xml".to_vec();
    tar.resize(257, 0);
    tar.extend(b"ustar\x0000");
    let files: [(&[u8], &str); 11] = [
        (b"", "is empty"),
        (b"\xEF\xBB\xBF \r\n", "is empty"),
        (&gzip(b""), "is empty"),
        (
            b"<!DOCTYPE html>\n<html><title>404 Not Found</title><br></html>",
            "HTML page titled \"404 Not Found\"",
        ),
        (b"<!-- proxy -->\n<HTML><body>Denied</body></HTML>", "HTML page"),
        (b"{\"error\": \"<none>\"}", "JSON"),
        (&utf16le("\u{FEFF}[\n{}]"), "JSON"),
        (b"topic,price\nTea,2\n", "plain text that starts with \"topic,price\""),
        (b"<?xml version='1.0'?><html><head><title>403 - Forbidden</title></head></html>", "HTML page"),
        (b"%PDF-1.7", "PDF"),
        (&gzip(&tar), "tar archive"),
    ];
    for (file, words) in files {
        run_on(file, &[]).refused(&["a.xml: ", words]);
    }
    scratch().on_both(&["q.toml", "-"]).refused(&["<stdin>: is empty"]);
    run_on("<html xmlns='http://www.w3.org/1999/xhtml'><title>The 500 best books</title></html>", &[]).ok();
}
