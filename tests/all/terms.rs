//! What a book or a flag says of an option beyond its six numbers, and likely slips.

use crate::common::assert_close;
use crate::common::command::{Ran, number, run};

const BLACK: &str = "--model black-scholes --params V0=0.04";

fn price(flags: &str, file: &str) -> Ran {
    run(&format!("price - {BLACK} --json {flags}"), file)
}

/// The second row is the plain put, which Black-Scholes values at 3.8443.
#[test]
fn another_contract_is_never_priced_as_a_european_option() {
    for (title, other, plain, words) in [
        ("style", "Canary", "vanilla", "not European"),
        ("european", "0", "1", "not European"),
        ("barrier", "30", "", "a barrier option"),
        ("Lower Barrier", "30", "0", "a barrier option"),
        ("KO", "30", "none", "a barrier option"),
        ("knock-out", "yes", "no", "a barrier option"),
        ("kind", "down-out", "vanilla", "a barrier option"),
        ("rebate", "1.5", "0.0", "an option with a rebate"),
        ("payoff", "cash-or-nothing", "plain", "a digital option"),
        ("product", "Asian put", "European put", "an Asian option"),
        ("note", "digital", "American Airlines hedge", "a digital option"),
        ("cash dividend", "0.25:1", "", "an option with a cash dividend"),
        ("Dividend ($)", "1.5", "0", "an option with a cash dividend"),
        ("dividend", "$0.05", "0", "an option with a cash dividend"),
    ] {
        let book = format!(
            "type,spot,strike,T,rate,{title}\nput,36,40,1,0.06,{other}\nput,36,40,1,0.06,{plain}\n"
        );
        let ran = price("", &book);
        ran.fails(1, &format!("line 2: it is {words}"));
        let rows: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
        assert!(rows[0]["price"].is_null(), "{title}");
        assert_close(number(&rows[1]["price"]), 3.8443, 1e-4, title);
    }
    for book in [
        "type,spot,strike,T\nAmerican put,36,40,1\n",
        "Style:,American\ntype,spot,strike,T\nput,36,40,1\n",
    ] {
        assert_close(number(&price("--rate 6%", book).json()[0]["price"]), 4.4867, 5e-4, book);
    }
    price("", "type,spot,strike,T,exercise\nput,36,40,1,Bermudan\n").fails(1, "needs --dates");
    price("", "type,spot,strike,T\nAmerican barrier put,36,40,1\n")
        .fails(1, "it is a barrier option");
    price("", "type,spot,strike,T\nAmerican,36,40,1\n").fails(1, "neither call nor put");
    price("", "type,spot,strike,T,region,name\nput,36,40,1,Asian,Digital\n").json();

    let quotes = "type,spot,strike,T,rate,price,style\nput,36,40,1,0.06,4.4867,Bermudan\n";
    let ran = run("calibrate - --model black-scholes", quotes);
    assert!(ran.code == 0 && ran.err.contains("warning: 1 quotes are fitted as plain European"));
}

#[test]
fn times_of_day_count() {
    let book = |date, expiry| {
        format!("type,spot,strike,rate,date,expiry\ncall,100,100,0.01,{date},{expiry}\n")
    };
    for (date, expiry) in [
        ("2019-02-22 10:00", "2019-02-22 18:00"),
        ("2019-02-22T23:30:00", "2019-02-23T07:30:00"),
        ("2/22/2019 10:00 AM", "2/22/2019 6:00 PM"),
        ("2019-02-22 10:00-05:00", "2019-02-22 23:00Z"),
        ("2019-02-22 00:00", "2019-02-22 08:00"),
        ("43518.25", "43518.58333333333"),
        ("2019-02-22 08:00", "2019-02-22"),
    ] {
        assert_close(
            number(&price("", &book(date, expiry)).json()[0]["price"]),
            0.241575,
            1e-6,
            date,
        );
    }
    let undated = book("2019-02-22", "2019-02-22 18:00");
    price("", &undated).fails(1, "time of day");
    let timed = price("--date 2019-02-22T10:00", &undated).json();
    assert_close(number(&timed[0]["price"]), 0.241575, 1e-6, "--date");
}

/// Black's 1976 formula gives 1.942418, and its rho is minus the maturity times that.
#[test]
fn an_option_on_a_future_has_its_own_rho() {
    let flags = "--type call --forward 49 --strike 50 --maturity 0.3846 --rate 0.05";
    let mut found = vec![run(&format!("price {BLACK} {flags} --greeks --json"), "").json()];
    for title in ["forward", "Futures Price", "future", "F"] {
        let book = format!("type,{title},strike,T,rate\ncall,49,50,0.3846,0.05\n");
        found.push(price("--greeks", &book).json()[0].take());
    }
    let named = "type,future,strike,T,rate\ncall,ESZ6,50,0.3846,0.05\n";
    found.push(price("--greeks --forward 49", named).json()[0].take());
    for row in found {
        assert_close(number(&row["rho_fixed_forward"]), -0.747054, 1e-6, &row);
        assert_close(number(&row["rho_rate"]), 7.7535, 1e-4, &row);
    }
}

#[test]
fn a_likely_slip_gets_a_word() {
    let call = "--type call --spot 100 --strike 100 --maturity 1";
    let said = |flags: &str| run(&format!("price {call} {flags}"), "");
    let kou = |etas| format!("--model kou --params V0=0.04,lambda=1,p_up=0.4,{etas}");
    for (flags, words) in [
        (
            format!("{BLACK} --rate -0.62"),
            "warning: --rate -0.62 is read as -62% a year: write -0.62%",
        ),
        (format!("{BLACK} --dividend 0.5"), "write 0.5%"),
        (kou("eta_up=0.1,eta_down=5"), "Kou's rate, give eta_down=0.2"),
        ("--model black-scholes --params V0=20".into(), "give V0=0.04"),
    ] {
        let ran = said(&flags);
        assert!(ran.code == 0 && ran.err.contains(words), "{}", ran.err);
    }
    said(&kou("eta_up=10,eta_down=5")).fails(1, "1 / Kou's rate");
    assert_eq!(said(&format!("{BLACK} --rate -62% --dividend -0.005")).err, "");
}

#[test]
fn no_piece_of_a_cell_becomes_a_formula() {
    let book = "type,spot,strike,T,note\ncall,100,100,1,x;=1+1;\ncall,100,100,1,\"a\t@b; \"\"-c\n+d\"\ncall,100,100,1,-5\n";
    let out = run(&format!("price - {BLACK} --csv"), book).out;
    for cell in [",x;'=1+1;\n", ",\"a\t'@b;' \"\"-c\n'+d\"\n", ",-5\n"] {
        assert!(out.contains(cell), "{out}");
    }
}

#[test]
fn a_biased_barrier_and_a_fit_on_a_bound_draw_warnings() {
    let barrier = "barrier --model heston --params V0=0.004,kappa=10,theta=0.04,sigmav=2.5,rho=-0.7 \
        --type call --spot 100 --strike 99.5 --maturity 0.25 --kind down-out --paths 1000 --barrier";
    assert!(run(&format!("{barrier} 99.99"), "").err.contains("may have a bias of about"));
    assert_eq!(run(&format!("{barrier} 99.5"), "").err, "");
    let ran = run("calibrate @data/dax_2008-03-03.csv --model bates", "");
    assert!(ran.err.contains("warning: the fit ends on the default bound of theta, rho, lambda"));
}
