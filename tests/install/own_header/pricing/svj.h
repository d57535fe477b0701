/* The header of a program that was written for svj.c, and that never sees the library's headers. */
#ifndef OWN_SVJ_H
#define OWN_SVJ_H

#define OK 0
#define PI 3.14159265358979
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define IN
#define OUT

typedef struct SVJPARAMS {
    double phi;
    int type_f;
    double St0, K, T, r, divid;
    int heston;
    double kappa, theta, sigmav, rho, V0;
    int merton;
    double lambda, m0, v;
} SVJPARAMS;

int calc_price_svj(SVJPARAMS *svj, double *ptprice, double *ptdelta);
int calc_grad_svj(SVJPARAMS *svj, int dimx, double *grad);

/* The program's own wrappers. x holds the model's parameters, in the order of the gradient. */
typedef int Price(IN const double *x, OUT double *price, OUT double *delta);
typedef int Gradient(IN const double *x, OUT double *grad);
Price FT_Call_Heston, FT_Call_Merton, FT_Call_HestMert;
Price FT_Put_Heston, FT_Put_Merton, FT_Put_HestMert;
Gradient Grad_FT_Call_Heston, Grad_FT_Call_Merton, Grad_FT_Call_HestMert;
Gradient Grad_FT_Put_Heston, Grad_FT_Put_Merton, Grad_FT_Put_HestMert;

#endif
