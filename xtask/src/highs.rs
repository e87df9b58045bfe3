//! One build of HiGHS for every profile and feature set.
//!
//! `highs-sys` compiles its copy of HiGHS again for each of them, which takes minutes every time. So
//! that copy is compiled once into the tools folder, and `highs-sys` is given a stand-in for cmake
//! that links to the result.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::shell::{self, Variables};
use crate::tools::Tools;

/// The options of `highs-sys`, and a unity build at -O2, which compiles in less than half the time.
const OPTIONS: &[&str] = &[
    "-DCMAKE_BUILD_TYPE=Release",
    "-DCMAKE_C_FLAGS_RELEASE=-O2 -DNDEBUG -w",
    "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG -w",
    "-DCMAKE_INSTALL_LIBDIR=lib",
    "-DCMAKE_INTERPROCEDURAL_OPTIMIZATION=FALSE",
    "-DCMAKE_POSITION_INDEPENDENT_CODE=ON",
    "-DCMAKE_UNITY_BUILD=ON",
    "-DCMAKE_UNITY_BUILD_BATCH_SIZE=24",
    "-DBUILD_CXX_EXE=OFF",
    "-DBUILD_EXAMPLES=OFF",
    "-DBUILD_SHARED_LIBS=OFF",
    "-DBUILD_TESTING=OFF",
    "-DFAST_BUILD=ON",
    "-DZLIB=OFF",
    "-Wno-dev",
];

/// Stands in for cmake, beside the finished build.
const STAND_IN: &str = r#"#!/bin/sh
set -e
built=$(dirname "$0")
for argument; do
  case $argument in
    --version) exec "$built/../venv/bin/cmake" --version ;;
    -DCMAKE_INSTALL_PREFIX=*)
      for part in include lib; do
        rm -rf "${argument#*=}/$part"
        ln -s "$built/$part" "${argument#*=}/$part"
      done ;;
  esac
done
"#;

/// Installs what the `highs` feature needs, and returns the variables that its build reads.
pub(crate) fn prepare(tools: &Tools) -> Result<Variables> {
    tools.install(&["cmake==4.5.1", "libclang==18.1.1"])?;
    let find = "import clang, os; print(os.path.join(os.path.dirname(clang.__file__), 'native'))";
    let libclang = shell::read(Command::new(tools.program("python")).args(["-c", find]))?;
    let mut variables: Variables = vec![("LIBCLANG_PATH", libclang.trim().into())];
    if cfg!(unix) {
        // The libclang of PyPI comes without the compiler's own headers.
        let headers = shell::read(Command::new("cc").arg("-print-file-name=include"))?;
        variables.push(("BINDGEN_EXTRA_CLANG_ARGS", format!("-I'{}'", headers.trim()).into()));
        variables.push(("CMAKE", build(tools)?.into()));
    } else {
        variables.push(("CMAKE", tools.program("cmake").into()));
    }
    Ok(variables)
}

/// Builds HiGHS unless that has been done, and returns the stand-in for cmake.
fn build(tools: &Tools) -> Result<PathBuf> {
    let (source, version) = source()?;
    let _lock = tools.lock("highs")?;
    let prefix = tools.folder().join(format!("highs-{version}"));
    let (stand_in, work) = (prefix.join("cmake"), prefix.join("build"));
    // The stand-in is put in place last, so a build that was cut short goes on.
    if stand_in.exists() {
        return Ok(stand_in);
    }
    eprintln!("Building HiGHS in {}; this takes a few minutes, once", prefix.display());
    let cmake = || Command::new(tools.program("cmake"));
    let install = format!("-DCMAKE_INSTALL_PREFIX={}", prefix.display());
    shell::read(cmake().arg("-S").arg(source).arg("-B").arg(&work).arg(install).args(OPTIONS))?;
    let jobs = std::thread::available_parallelism().map_or(1, usize::from).to_string();
    shell::read(cmake().arg("--build").arg(&work).args(["--target", "install", "--parallel", &jobs]))?;
    let draft = work.join("stand-in");
    fs::write(&draft, STAND_IN)?;
    #[cfg(unix)]
    fs::set_permissions(&draft, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    fs::rename(draft, &stand_in)?;
    fs::remove_dir_all(work)?;
    Ok(stand_in)
}

/// The folder of HiGHS inside the locked `highs-sys`, and that crate's version.
fn source() -> Result<(PathBuf, String)> {
    let metadata = shell::read(shell::cargo().args(["metadata", "--format-version", "1", "--all-features"]))?;
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let package =
        packages.find(|package| package["name"] == "highs-sys").ok_or("no crate depends on highs-sys")?;
    match (package["manifest_path"].as_str(), package["version"].as_str()) {
        (Some(manifest), Some(version)) => Ok((Path::new(manifest).with_file_name("HiGHS"), version.into())),
        _ => Err("cargo metadata does not say where highs-sys is".into()),
    }
}
