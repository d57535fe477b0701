//! The parameters of all models: their names, domains and values.

use std::fmt;
use std::ops::{Index, IndexMut};

use crate::error::{Result, check_range};

/// Declares [`Param`] from the one table of parameters.
macro_rules! parameters {
    ($($(#[$doc:meta])* $variant:ident $name:literal $domain:expr;)+) => {
        /// A model parameter. The order is that of the C struct `SvjParams`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Param { $($(#[$doc])* $variant),+ }

        impl Param {
            /// Every parameter.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name, as `SvjParams` spells it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }

            pub(crate) fn name_with_nul(self) -> &'static str {
                match self { $(Self::$variant => concat!($name, "\0")),+ }
            }

            /// The least and the greatest value allowed.
            pub(crate) fn domain(self) -> (f64, f64) {
                match self { $(Self::$variant => $domain),+ }
            }
        }
    };
}

parameters! {
    /// The initial variance, a year.
    V0 "V0" (0.0, 1e4);
    /// The speed at which the variance reverts.
    Kappa "kappa" (0.0, 1e6);
    /// The long-run variance.
    Theta "theta" (0.0, 1e4);
    /// The volatility of the variance.
    SigmaV "sigmav" (0.0, 1e3);
    /// The correlation of the price with its variance.
    Rho "rho" (-1.0, 1.0);
    /// The mean number of price jumps a year.
    Lambda "lambda" (0.0, 1e6);
    /// The mean of a log-normal jump's logarithm.
    M0 "m0" (-10.0, 10.0);
    /// The standard deviation of a log-normal jump's logarithm.
    V "v" (0.0, 5.0);
}

impl Param {
    #[inline]
    pub(crate) fn validate(self, value: f64) -> Result<()> {
        let (min, max) = self.domain();
        check_range(self.name(), value, min, max)
    }
}

impl fmt::Display for Param {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One number for each [`Param`]: a model's values, a gradient or a bound. The default is zeros.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Params([f64; Param::ALL.len()]);

impl Index<Param> for Params {
    type Output = f64;
    #[inline]
    fn index(&self, param: Param) -> &f64 {
        &self.0[param as usize]
    }
}

impl IndexMut<Param> for Params {
    #[inline]
    fn index_mut(&mut self, param: Param) -> &mut f64 {
        &mut self.0[param as usize]
    }
}

impl FromIterator<(Param, f64)> for Params {
    #[inline]
    fn from_iter<I: IntoIterator<Item = (Param, f64)>>(pairs: I) -> Self {
        let mut params = Self::default();
        for (param, value) in pairs {
            params[param] = value;
        }
        params
    }
}

impl fmt::Debug for Params {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let used = Param::ALL.iter().filter(|&&param| self[param] != 0.0);
        f.debug_map().entries(used.map(|&param| (param, self[param]))).finish()
    }
}
