use xolap::{Options, Query};

use crate::containers::{bzip2, gzip, zstd};
use crate::*;

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    let mut link = tar::Header::new_gnu();
    link.set_entry_type(tar::EntryType::Symlink);
    link.set_size(0);
    archive.append_link(&mut link, "latest.xml", members[0].0).unwrap();
    archive.into_inner().unwrap()
}

#[test]
fn a_tar_archive_gives_its_xml_members_however_it_is_packed_or_found() {
    let (sales, long_name) = (SALES.as_bytes(), format!("{}/b.xml.gz", "deep".repeat(40)));
    let with_dtd = format!("<!DOCTYPE sales SYSTEM 'z.dtd'>{}", SALES.replace('é', "&e;"));
    let archive = tar(&[
        ("./2024/a.xml", with_dtd.as_bytes()),
        (&long_name, &gzip(sales)),
        ("2024/._a.xml", b"\0\x05\x16\x07"),
        ("2024/README", b"Sales for May"),
        ("2024/z.dtd", b"<!ENTITY e '&#233;'>"),
    ]);
    let forms = [
        ("tar", archive.clone()),
        ("tgz", gzip(&archive)),
        ("tar.zst", zstd(&archive)),
        ("tar.bz2", bzip2(&archive)),
    ];
    for (extension, bytes) in forms {
        let (scratch, name) = (scratch(), format!("in/all.{extension}"));
        scratch.write(&name, &bytes);
        for input in [&name, "in", "-"] {
            let outcome = scratch.piped_on_both(&["q.toml", input], &bytes);
            assert_eq!(outcome.ok(), totals(2));
            outcome.says(&["passed over", "/2024/README"]);
        }
        let query = Query::from_text(QUERY).inputs([scratch.root().join("in")]);
        assert_eq!(
            query.optimize(&Options::new()).unwrap().run().unwrap().columns()[2].value(2).to_string(),
            "25"
        );
    }
}

#[test]
fn archives_may_be_joined_updated_and_padded() {
    let one = tar(&[("a.xml", SALES.as_bytes())]);
    assert_clean(&run_on([gzip(&one), gzip(&tar(&[("b.xml", SALES.as_bytes())]))].concat(), &[]), 2);
    assert_clean(&run_on(tar(&[("a.xml", b"<old"), ("a.xml", SALES.as_bytes())]), &[]), 1);
    assert_clean(&run_on([&one[..], b"\n"].concat(), &[]), 1);

    let mut wiped = tar(&[("a.xml", SALES.as_bytes()), ("b.xml", SALES.as_bytes())]);
    wiped[1024..1536].fill(0);
    for archive in [[&one[..], b"signed"].concat(), wiped] {
        let outcome = run_on(archive, &[]);
        assert_eq!(outcome.ok(), totals(1));
        outcome.says(&["warning: a.xml: other bytes follow the end of the tar archive"]);
    }
}

#[test]
fn a_tar_archive_that_is_not_whole_gives_no_result() {
    let archive = tar(&[("a.xml", SALES.as_bytes()), ("b.xml", SALES.as_bytes())]);
    for length in [600, 1024, 1100, 2048] {
        run_on(&archive[..length], &[]).refused(&["a.xml: the tar archive is cut off"]);
        run_on(gzip(&archive[..length]), &[]).refused(&["a.xml: the tar archive is cut off"]);
    }
    let packed = gzip(&archive);
    run_on(&packed[..packed.len() - 3], &[]).refused(&["the gzip archive is cut off"]);
    let mut damaged = archive;
    damaged[1024] ^= 1;
    run_on(damaged, &[]).refused(&["the tar archive is damaged"]);
    run_on(tar(&[("in/b.xml", b"<r>\n</s>")]), &[]).refused(&["a.xml/in/b.xml:2:1"]);
    run_on(tar(&[("README", b"Sales for May")]), &[]).refused(&["holds no XML files"]);
}

#[test]
fn an_archive_beside_its_unpacked_files_gets_a_warning() {
    let scratch = scratch();
    scratch.write("in/all.tar.gz", gzip(&tar(&[("a.xml", SALES.as_bytes())])));
    scratch.write("in/all/a.xml", SALES);
    scratch.on_both(&["q.toml", "in"]).says(&["in/all.tar.gz/a.xml", "both are counted"]);
}
