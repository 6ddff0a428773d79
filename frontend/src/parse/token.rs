//! The kinds of token, and how a message names each.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub start: u32,
    pub end: u32,
}

macro_rules! tokens {
    (
        keywords { $($keyword:ident $word:literal)* }
        signs { $($sign:ident $spelling:literal)* }
        others { $($other:ident $description:literal)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Token { $($other,)* $($sign,)* $($keyword,)* }

        impl Token {
            const ALL: &[Token] = &[$(Token::$other,)* $(Token::$sign,)* $(Token::$keyword,)*];

            pub fn keyword(word: &str) -> Option<Token> {
                match word {
                    $($word => Some(Token::$keyword),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for Token {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str(match self {
                    $(Token::$keyword => concat!("`", $word, "`"),)*
                    $(Token::$sign => concat!("`", $spelling, "`"),)*
                    $(Token::$other => $description,)*
                })
            }
        }
    };
}

tokens! {
    keywords {
        Def "def"  PropItem "prop"  Theorem "theorem"  Import "import"
        Type "Type"  Prop "Prop"  Nat "Nat"  True "True"  False "False"  Refl "refl"
        Successor "S"  Wit "wit"  Prf "prf"  Fst "fst"  Snd "snd"  Inl "inl"  Inr "inr"
        Exfalso "exfalso"  Throw "throw"  Subst "subst"  Arith "arith"
        Fun "fun"  Forall "forall"  Exists "exists"  Nu "nu"  Let "let"  In "in"
        If "if"  Then "then"  Else "else"  Cofix "cofix"  Catch "catch"  Mu "mu"  Tp "tp"
        Rec "rec"  Fix "fix"  Case "case"  As "as"  Return "return"  Underscore "_"
    }
    signs {
        Comma ","  Colon ":"  Define ":="  Maps "=>"  Bar "|"  Dot "."
        OpenRound "("  CloseRound ")"  OpenSquare "["  CloseSquare "]"
        OpenBrace "{"  CloseBrace "}"
        OpenCommand "<<"  Cut "||"  CloseCommand ">>"  Push "::"  MuTilde "mu~"
        Iff "<->"  Arrow "->"  Or "\\/"  And "/\\"  Not "~"
        Equal "="  NotEqual "!="  AtMost "<="  Below "<"  AtLeast ">="  Above ">"
        Plus "+"  Minus "-"  Times "*"  Divide "/"  Remainder "%"
    }
    others {
        Name "a name"  Numeral "a numeral"  Hole "a hole"  Text "a quoted path"
        Data "`data`"  Inductive "`inductive`"  Decreasing "`decreasing`"
        End "the end of the input"
        Stray "a stray character"  BadNumeral "a malformed numeral"
        OpenComment "an unclosed comment"  OpenText "an unclosed quotation"
    }
}

impl Token {
    pub fn starts_declaration(self) -> bool {
        use Token::*;
        matches!(self, Def | PropItem | Theorem | Import | Data | Inductive)
    }

    /// Forms that extend as far to the right as they can.
    pub fn starts_binder(self) -> bool {
        use Token::*;
        matches!(
            self,
            Fun | Forall | Exists | Nu | Let | If | Cofix | Catch | Mu
        )
    }

    /// Forms that take a fixed number of atoms.
    pub fn starts_prefix_form(self) -> bool {
        use Token::*;
        matches!(
            self,
            Successor | Wit | Prf | Fst | Snd | Inl | Inr | Exfalso | Throw | Subst
        )
    }

    pub fn starts_atom(self) -> bool {
        use Token::*;
        matches!(self, Name | Numeral | Hole | Underscore)
            || matches!(self, OpenRound | OpenSquare | OpenCommand)
            || matches!(self, Type | Prop | Nat | True | False | Refl)
            || matches!(self, Arith | Rec | Fix | Case)
    }

    /// How much deeper in brackets the text is after this token.
    pub fn nesting(self) -> isize {
        use Token::*;
        match self {
            OpenRound | OpenSquare | OpenBrace | OpenCommand => 1,
            CloseRound | CloseSquare | CloseBrace | CloseCommand => -1,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TokenSet(u128);

const _: () = assert!(Token::ALL.len() <= u128::BITS as usize);

impl TokenSet {
    pub fn with(self, token: Token) -> Self {
        Self(self.0 | 1 << token as u32)
    }

    pub fn contains(self, token: Token) -> bool {
        self.0 >> token as u32 & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = Token> {
        let all = Token::ALL.iter().copied();
        all.filter(move |&token| self.contains(token))
    }
}
