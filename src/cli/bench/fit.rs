//! How time grows with size: a power law and an exponential, each by least squares on logarithms.

/// A law fits badly if it misses some time by more than this factor.
const BAD_MISS: f64 = 1.5;
/// A miss below this factor may be noise.
const NOISE: f64 = 1.1;
/// Start-up costs bend a power law as an exponential would, but never make it steeper than it is.
const STEEP: f64 = 2.0;

pub struct Growth {
    /// `time = c * size^slope`
    pub power: Line,
    /// `time = c * e^(slope * size)`
    pub exponential: Line,
    /// The exponent between the two largest sizes.
    last_exponent: f64,
}

pub struct Line {
    pub slope: f64,
    /// The largest factor between a time and its fit.
    pub miss: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    Power,
    Exponential,
    Neither,
}

impl Growth {
    /// From sizes above zero, in order, with their times. It takes two different sizes.
    pub fn of(points: &[(f64, f64)]) -> Option<Growth> {
        let largest = points.last()?.0;
        let second = points.iter().rposition(|point| point.0 < largest)?;
        Some(Growth {
            power: Line::through(points, f64::ln)?,
            exponential: Line::through(points, |size| size)?,
            last_exponent: Line::through(&points[second..], f64::ln)?.slope,
        })
    }

    pub fn law(&self) -> Law {
        let (power, exponential) = (self.power.miss, self.exponential.miss);
        if power > NOISE && exponential.powi(2) < power && self.last_exponent > STEEP {
            Law::Exponential
        } else if power > BAD_MISS {
            Law::Neither
        } else {
            Law::Power
        }
    }

    /// The better of the two fits, as `n^1.50` or `2^(n/3.20)`.
    pub fn formula(&self, name: &str) -> String {
        match self.law() {
            Law::Exponential => format!("2^({name}/{:.2})", self.doubling()),
            Law::Power | Law::Neither => power(name, self.power.slope),
        }
    }

    /// The growth in size that doubles the exponential.
    pub fn doubling(&self) -> f64 {
        std::f64::consts::LN_2 / self.exponential.slope
    }

    pub fn sentence(&self, name: &str) -> String {
        let (formula, miss) = (self.formula(name), self.power.miss);
        match self.law() {
            Law::Power => format!("time grows as {formula}"),
            Law::Exponential => format!(
                "an exponential fits better than a power law: time grows as {formula}, \
                 and {} is out by a factor of {miss:.2}",
                power(name, self.power.slope)
            ),
            Law::Neither => format!(
                "a power law fits badly: {formula} is out by a factor of {miss:.2}; \
                 between the two largest sizes time grows as {}",
                power(name, self.last_exponent)
            ),
        }
    }
}

impl Law {
    pub fn name(self) -> &'static str {
        match self {
            Law::Power => "power",
            Law::Exponential => "exponential",
            Law::Neither => "neither",
        }
    }
}

impl Line {
    /// The logarithm of time against `scale` of size.
    fn through(points: &[(f64, f64)], scale: fn(f64) -> f64) -> Option<Line> {
        let scaled = || points.iter().map(|&(size, time)| (scale(size), time.ln()));
        let mean = |sum: f64| sum / points.len() as f64;
        let centre = mean(scaled().map(|(x, _)| x).sum());
        let level = mean(scaled().map(|(_, y)| y).sum());
        let centred = || scaled().map(|(x, y)| (x - centre, y - level));
        let covariance: f64 = centred().map(|(x, y)| x * y).sum();
        let slope = covariance / centred().map(|(x, _)| x * x).sum::<f64>();
        let misses = centred().map(|(x, y)| (y - slope * x).abs().exp());
        let miss = misses.fold(1.0, f64::max);
        slope.is_finite().then_some(Line { slope, miss })
    }
}

fn power(name: &str, exponent: f64) -> String {
    format!("{name}^{exponent:.2}").replace("^-0.00", "^0.00")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentence(sizes: &[f64], time: fn(f64) -> f64) -> String {
        let points: Vec<_> = sizes.iter().map(|&size| (size, time(size))).collect();
        Growth::of(&points).unwrap().sentence("n")
    }

    #[test]
    fn the_exponent_of_a_power_law_is_found() {
        let said = sentence(&[10.0, 100.0, 5000.0], |n| 3e-9 * n.powf(1.5));
        assert_eq!(said, "time grows as n^1.50");
        assert!(Growth::of(&[(7.0, 1.0), (7.0, 2.0), (7.0, 3.0)]).is_none());
        assert!(Growth::of(&[]).is_none());
    }

    #[test]
    fn an_exponential_is_told_from_a_power_law() {
        let said = sentence(&[10.0, 14.0, 18.0, 22.0], |n| 1e-6 * (n / 2.0).exp2());
        assert!(said.starts_with("an exponential fits better"), "{said}");
        assert!(said.contains("time grows as 2^(n/2.00)"), "{said}");
        // Two sizes fit every law.
        assert_eq!(sentence(&[2.0, 4.0], f64::exp2), "time grows as n^2.00");
    }

    #[test]
    fn a_cost_of_starting_is_a_bad_fit_and_no_exponential() {
        let said = sentence(&[1.0, 100.0, 1e4, 1e6], |n| 1e-4 + 1e-8 * n);
        assert!(said.starts_with("a power law fits badly"), "{said}");
        assert!(said.ends_with("time grows as n^0.85"), "{said}");
    }
}
