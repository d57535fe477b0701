//! The command's flags, outputs and exit codes.

use std::io::Read;

use crate::common::assert_close;
use crate::common::command::{Folder, HESTON, number, run};

pub const CALL: &str =
    "--type call --spot 100 --strike 100 --maturity 1 --rate 0.01 --dividend 0.02";

#[test]
fn one_option_is_priced_by_each_method() {
    for method in [
        "automatic",
        "single-integral --strip-points 10",
        "two-probabilities",
        "cos --cos-terms 2000",
    ] {
        let found = run(
            &format!(
                "price {HESTON} {CALL} --json --greeks --gradient --implied-vol --method {method}"
            ),
            "",
        )
        .json();
        assert_close(number(&found["price"]), 16.070154917028834, 1e-10, method);
        assert_close(number(&found["vega"]), 0.4 * number(&found["d_V0"]), 1e-8, method);
        assert!(number(&found["implied_vol"]) > 0.4);
    }
    assert_eq!(run(&format!("price {HESTON} {CALL}"), "").out, "price          16.070154917\n");
}

#[test]
fn mistakes_have_their_exit_codes() {
    run(&format!("price {HESTON} --type put"), "").fails(2, "needs --spot, --strike, --maturity");
    run(&format!("price --model heston --params V0=0.04 {CALL}"), "").fails(2, "also needs kappa");
    run(&format!("price {HESTON},lambda=1 {CALL}"), "").fails(2, "heston has no lambda");
    run(&format!("price {HESTON},rho=0 {CALL}"), "").fails(2, "rho is given twice");
    run(&format!("price {HESTON} {CALL} --cos-terms 5"), "").fails(2, "does not apply");
    run(&format!("price {HESTON} --rate 3"), "").fails(2, "write 3%");
    run(&format!("price {HESTON} {}", CALL.replace("spot 100", "spot -1")), "")
        .fails(1, "St0 is -1");
    run(&format!("price missing.csv {HESTON}"), "").fails(1, "missing.csv");
    run("calibrate @data/biib_2014-02-14.csv --model hestmert --start kappa=-1", "")
        .fails(1, "kappa is -1");
}

#[test]
fn a_book_keeps_its_text_its_digits_and_its_good_rows() {
    let book = "id,strike,T,price\n=1+1,100,1,7\n\"a,b\",-5,0.5,8\n";
    let ran = run(
        &format!("price - {HESTON} --csv --type call --spot 100 --rate 1% --dividend 2%"),
        book,
    );
    ran.fails(1, "line 3: K is -5");
    let lines: Vec<_> = ran.out.lines().collect();
    assert_eq!(lines[0], "type,spot,strike,maturity,rate,dividend,price,id,input_price");
    assert!(
        lines[1].starts_with("call,100,100,1,0.01,0.02,16.0701549170288")
            && lines[1].ends_with(",'=1+1,7")
    );
    assert_eq!(lines[2], "call,100,-5,0.5,0.01,0.02,,\"a,b\",8");
}

#[test]
fn a_saved_fit_prices_and_starts_exactly() {
    let folder = Folder::new().with(
        "<a>&.csv",
        std::fs::read(crate::common::project_file("data/biib_2014-02-14.csv")).unwrap(),
    );
    let fit = folder.run(
        "calibrate <a>&.csv --model heston --feller --json --output fit.json --plot fit.svg",
        "",
    );
    assert_eq!(folder.read("fit.json"), fit.out);
    assert!(folder.read("fit.svg").contains("&lt;a&gt;&amp;.csv"));
    let fit = fit.json();
    assert_close(number(&fit["params"]["kappa"]), 0.7331, 1e-3, "kappa");

    let prices = folder.run("price <a>&.csv --params fit.json --json", "").json();
    assert_close(
        number(&prices[7]["price"]),
        number(&fit["quotes"][7]["model_price"]),
        1e-10,
        "a price",
    );
    let again =
        folder.run("calibrate <a>&.csv --start fit.json --local --feller --json", "").json();
    assert!(
        number(&again["iterations"]) < 4.0
            && number(&again["objective"]) <= number(&fit["objective"]) + 1e-9
    );
    assert!(
        folder
            .run("calibrate <a>&.csv --model bates --start fit.json --fix kappa=1", "")
            .out
            .contains("inside spread")
    );

    folder.run("price <a>&.csv --params fit.json --model merton", "").fails(2, "of heston");
    let folder = folder
        .with("next.json", fit.to_string().replace("\"format_version\":1", "\"format_version\":3"));
    folder.run("price <a>&.csv --params next.json", "").fails(1, "format_version is 3");
}

#[test]
fn nothing_is_overwritten_by_mistake() {
    let quotes =
        std::fs::read_to_string(crate::common::project_file("data/biib_2014-02-14.csv")).unwrap();
    let folder = Folder::new().with("quotes.csv", &quotes).with("old.json", "kept");
    std::fs::hard_link(folder.path("quotes.csv"), folder.path("link.csv")).unwrap();
    for (flags, words) in [
        ("--output ./quotes.csv", "is an input"),
        ("--output link.csv", "is an input"),
        ("--start old.json --output old.json", "is an input"),
        ("--output a.svg --plot ./a.svg", "two outputs"),
        ("--output none/fit.json", "cannot write"),
        ("--output old.json --bounds kappa=2:1", "cross"),
    ] {
        folder.run(&format!("calibrate quotes.csv --model heston {flags}"), "").fails(1, words);
    }
    assert_eq!((folder.read("quotes.csv"), folder.read("old.json")), (quotes, "kept".into()));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn a_huge_file_is_refused_and_a_closed_pipe_is_quiet() {
    let folder =
        Folder::new().with("book.csv", "strike,years\n".to_owned() + &"100,1\n".repeat(20_000));
    std::fs::File::create(folder.path("huge.csv")).unwrap().set_len(300 << 20).unwrap();
    folder.run(&format!("price huge.csv {HESTON}"), "").fails(1, "limit of 256 MiB");
    for format in ["", "--csv", "--json"] {
        let arguments =
            format!("price book.csv {HESTON} --type put --spot 100 --rate 0 --dividend 0 {format}");
        let mut child = folder.command(&arguments).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_no_draft_and_no_half_file() {
    use std::os::unix::process::ExitStatusExt;

    use nix::sys::signal::{Signal, kill};

    let rows = 300_000;
    let book = "strike,years\n".to_owned() + &"100,1\n".repeat(rows);
    let folder = Folder::new().with("book.csv", book);
    let files = || std::fs::read_dir(folder.path("")).unwrap().count();
    let arguments = format!("price book.csv {HESTON} --type put --spot 100 --output out.csv");
    let mut child = folder.command(&arguments).spawn().unwrap();
    while files() == 1 {
        assert!(child.try_wait().unwrap().is_none() || files() > 1, "nothing was written");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    // A job in the background ignores SIGINT, but not SIGTERM.
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        kill(nix::unistd::Pid::from_raw(child.id() as i32), signal).unwrap();
    }
    let status = child.wait().unwrap();
    assert!(status.signal().is_some() || status.success(), "{status}");
    assert_eq!((files(), folder.read("out.csv").lines().count()), (2, rows + 1));
}

#[test]
fn a_vanilla_that_is_not_simulated_says_so() {
    let vanilla = |flags| run(&format!("barrier {HESTON} {CALL} --paths 2000 --json {flags}"), "");
    let exact = vanilla("");
    assert_close(number(&exact.json()["price"]), 16.070154917028834, 1e-10, "the oracle's price");
    assert!(exact.err.contains("this is the Fourier price"), "{}", exact.err);
    for flags in ["--no-control-variate", "--kind down-out --barrier 80 --monitoring 12"] {
        let simulated = vanilla(flags);
        assert!(number(&simulated.json()["std_error"]) > 0.0 && simulated.err.is_empty());
    }
}

#[test]
fn an_error_covers_the_rounding_of_its_price() {
    // The put is worth less than 1e-300, so the call is worth 1e6 exp(-0.02) - exp(-0.05).
    let call = "--type call --spot 1e6 --strike 1 --maturity 1 --rate 5% --dividend 2%";
    let flags = "--model black-scholes --params V0=0.04 --json --exercise european";
    let found = run(&format!("price {call} {flags}"), "").json();
    let (price, error) = (number(&found["price"]), number(&found["error"]));
    assert!((price.next_up() - price..1e-8).contains(&error), "{error}");
    assert_close(price, 980_197.722_077_330_8, error, "the price");
}

#[test]
fn a_barrier_run_can_be_split_and_merged() {
    let barrier = format!(
        "barrier {HESTON} {CALL} --kind up-out --barrier 130,160 --monitoring 12 --steps 20 --json"
    );
    let whole = run(&format!("{barrier} --paths 5000"), "").json();
    assert_eq!((number(&whole[1]["steps"]), number(&whole[1]["barrier"])), (24.0, 160.0));
    let folder =
        Folder::new().with("a.json", run(&format!("{barrier} --paths 1234"), "").out).with(
            "b.json",
            run(&format!("{barrier} --first-path 1234 --paths 3766 --threads 1"), "").out,
        );
    let merged = folder.run("merge b.json a.json --json", "").json();
    for key in ["price", "std_error", "hit_probability", "paths"] {
        assert_close(number(&merged[1][key]), number(&whole[1][key]), 1e-12, key);
    }
    folder.run("merge a.json a.json", "").fails(1, "overlap");
    run(&format!("{barrier} --method formula"), "").fails(2, "black-scholes");

    let black =
        format!("barrier --model black-scholes --params V0=0.04 {CALL} --barrier 90 --json");
    let price = |flags: &str| number(&run(&format!("{black} {flags}"), "").json()["price"]);
    assert_close(
        price("--kind down-in --method formula") + price("--kind down-out --method tree"),
        7.3642897,
        2e-3,
        "parity",
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_self_test_has_every_documented_value_and_fails_if_one_is_changed() {
    let ran = run("self-test", "");
    assert!(ran.code == 0 && !ran.out.contains("FAILED"), "{}", ran.out);
    for row in crate::common::table("documented") {
        let id = format!(" {}-exact ", row.text("id"));
        let lines: Vec<_> = ran.out.lines().filter(|line| line.contains(&id)).collect();
        assert_eq!(lines.len(), svj::Backend::available().count(), "{id}");
        let expected = lines[0].split_whitespace().nth(4).unwrap().parse().unwrap();
        crate::common::assert_close(expected, row.get("price"), 1e-13, id);
    }

    // The table is text inside the binary. Another process writes the copy, so that no thread here holds it open.
    let mut binary = std::fs::read(env!("CARGO_BIN_EXE_svj")).unwrap();
    let place = binary.windows(13).position(|own| own == b",5.785155450,").unwrap();
    binary[place + 8] = b'6';
    let folder = Folder::new().with("changed", binary);
    let (changed, copy) = (folder.path("changed"), folder.path("svj"));
    assert!(
        std::process::Command::new("install").args([&changed, &copy]).status().unwrap().success()
    );
    let ran = std::process::Command::new(copy).arg("self-test").output().unwrap();
    assert_eq!(ran.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&ran.stderr).contains("the first is fang-oosterlee-1y on"));
}
