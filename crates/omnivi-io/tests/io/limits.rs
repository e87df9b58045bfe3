//! What is too large is refused by name, and a size that a file only claims costs nothing.

use omnivi_io::{Input, read_matrix, read_table, read_weights};

use crate::workbooks::{sheet, workbook};
use crate::{HEADER, input, told};

#[test]
fn a_file_over_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(5_000_000_000).unwrap();
    assert!(Input::open(file.path()).unwrap_err().to_string().ends_with("the limit of 4000000000 bytes"));
}

#[test]
fn a_workbook_that_would_unpack_too_far_is_refused() {
    let mut book = workbook(&[("Game", sheet("1,2", ""))]);
    // The unpacked size in the archive's directory.
    let size = book.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap() + 24;
    book[size..size + 4].copy_from_slice(&2_000_000_000u32.to_le_bytes());
    assert!(told(read_matrix(input(book))).contains("more than the limit of 1000000000 bytes"));
}

#[test]
fn a_million_columns_are_read_and_one_more_is_refused() {
    let row = "1,".repeat(1_000_000);
    assert_eq!(read_matrix(input(&row)).unwrap().value.payoffs().len(), 1_000_000);
    assert!(told(read_matrix(input(row + "1"))).contains("more columns than the limit of 1000000"));
}

#[test]
fn claimed_sizes_are_not_allocated() {
    let game = r#"NFG 1 R "" { "a" "b" } { 100000000 100000000 } 1 2"#;
    assert!(told(read_matrix(input(game))).contains("the list has 2 payoffs"));
    let weights = "step,array,index,value\n1,w,,1e15";
    assert!(told(read_weights(input(weights))).contains("is right only up to 0"));
    // These actions would make 10¹⁰ pairs.
    let diagonal: String = (0..100_000).map(|action| format!("s,{action},{action},,1,0\n")).collect();
    assert!(told(read_table(input(format!("{HEADER}{diagonal}")))).contains("have no rows"));
}
