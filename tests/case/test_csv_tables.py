import pytest

from femfin.case import Boundary, Material, TimeTable
from femfin.errors import InputError

ROWS = ((293.15, 373.15, 1273.15), (14.9, 16.25, 28.0))


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return {"table": tmp_path / "table.csv"}

    return write


def columns(table):
    law = Material(conductivity=table).conductivity
    return law.temperatures, law.values


@pytest.mark.parametrize(
    "text",
    [
        "293.15,14.9\n373.15,16.25\n1273.15,28",
        "T,k\r\n1273.15,28\r\n293.15,14.9\r\n373.15,16.25\r\n293.15,14.9\r\n",
        "Stainless steel;;\n\nT (°C);k (W/mK);\n20;14,9;\n;;\n100;16,25;\n1.000;28;\nSource: handbook;;\n",
        "sep=;\nT/K;k/(W/m/K)\n293,15;14,9\n373,15;16,250\n1273,15;28",
        "T [degF]\tk [W/(cm K)]\n68\t0.149\n212\t0.1625\n1832\t0.28",
        'Temperature,Conductivity\n°C,W/(m K)\n"20","14.9"\n"100","16.25"\n"1,000","28"',
        'temp_c,k_W_m_K\n20,"14,9"\n100,"16,25"\n1000,28',
        "TempC, k\n20, 14.9\n100, 16.25\n1000, 28",
        "Temperature in °C;k in W/mK\n20;14.9\n100;16.25\n1 000;28",
        "K (W/MK),T (C)\n14.9,20\n16.25,100\n28,1000",
        "k,T\n14.9,293.15\n16.25,373.15\n28,1273.15",
        ",T (°C),rho (kg/m3),k (W/mK),note\n0,20,7900,14.9,cold\n1,100,7890,16.25,\n2,1000,7500,28,hot",
        "# T (°C)   k (W/(m K))\n  20   14.9\n# 50 15\n 100  16.25\n1e3 2.8e1",
        "293,15 14,9\n373,15 16,25\n1273,15 28,0",
        "20 °C, 14.9 W/mK\n212 F, 16.25 W/mK\n1273.15 K, 0.28 W/cmK",
        "20,degC,14.9,W/mK\n100,degC,16.25,W/mK\n1000,degC,28,W/mK",
        "| T (°C) | k |\n|---|---|\n| 20 | 14.9 |\n| 100 | 16.25 |\n| 1000 | 28 |",
        "T (°C),k\n20,14.9\n100,16.25\nT (°C),k\n1000,28\nAverage,19.7",
    ],
)
def test_layouts(table, text):
    assert columns(table(text)) == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(table, encoding):
    assert columns(table("T (°C);k (W/m·K)\r\n20;14,9\r\n100;16,25\r\n1000;28\r\n", encoding)) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T;k\n300;15\n1,200;28", "line 3: '1,200' is ambiguous"),
        ("T;k\n300;15\n1.200;28", "'1.200' is ambiguous"),
        ("T,k\n300,14,9\n400,16,6", "3 columns.*decimal commas"),
        ("T,copper,iron\n300,401,80\n400,393,69", "3 columns"),
        ("T,k\n300,\n400,16\n500,17", "line 2: the conductivity is missing"),
        ("T,k\n300,15\n400,16\n5OO,17", "line 4: 'OO' is not a known unit"),
        ("T,k\n300,15\n#N/A,16\n500,17", "line 3: the temperature is missing"),
        ("T,k\n-20,15\n400,16", "line 2: .*below 0 K"),
        ("T,k\n300,0\n400,16", "line 2: .*not positive"),
        ("T,k\n300,15\n300,16", "two rows at 300 K disagree"),
        ("T,k\n300,15", "only one temperature"),
        ("T (°X),k\n300,15\n400,16", "does not end in a unit of temperature"),
        ("T,k (W/m2K)\n300,15\n400,16", "does not end in a unit of conductivity"),
        ("T,k_Btu_hr_ft_F\n300,15\n400,16", "does not end in a unit of conductivity"),
        ("T_f,k\n300,15\n400,16", "unit or in a subscript"),
        ("Temperatures in °C\nT,k\n300,15\n400,16", "temperature column has no unit"),
        ("Temperature in C k\n300 15\n400 16", "temperature column has no unit"),
        ("value,temperature\n15,300\n16,400", "order of the columns"),
        ("T,k\n", "no row holds two numbers"),
        ("PK\3\4\0\0xl/workbook", "not a text file"),
        ("1,2\n" * 1_300_000, "limit of 5 MB"),
    ],
    ids=lambda value: value[:24],
)
def test_doubtful_tables_are_refused(table, text, message):
    with pytest.raises(InputError, match=f"conductivity.table: .*{message}"):
        columns(table(text))


def test_a_missing_table_names_the_path(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.csv: there is no such file"):
        columns({"table": tmp_path / "nowhere.csv"})


@pytest.mark.parametrize(
    "text",
    ["time (min);P (kW)\n0;0\n1;0\n1;1,5", "t,power\n60,1500\n60,0\n0,0", "P/W,t/s\n0,0\n0,60\n1500,60"],
)
def test_time_tables_keep_their_steps(table, text):
    assert Boundary(on="base", power=table(text)).power == TimeTable((0, 60, 60), (0, 0, 1500))
